// The slider that turns a call's doubtful residues into mass gaps.

/** Each run of residues below the threshold becomes one gap; a terminal modification joins it. */
export function gappedTag({ residues, n_term, c_term }, threshold) {
  const isDoubtful = ({ confidence }) => confidence !== null && confidence < threshold;
  let [tag, gap] = [isDoubtful(residues[0]) ? "" : n_term, 0];
  for (const residue of residues) {
    if (isDoubtful(residue)) {
      gap += residue.mass_da;
    } else {
      tag += (gap ? `[${gap.toFixed(4)}]` : "") + residue.text;
      gap = 0;
    }
  }
  return tag + (gap ? `[${gap.toFixed(4)}]` : c_term);
}

export function connectSlider(form, reading) {
  const slider = form.querySelector("[type=range]");
  slider?.addEventListener("input", () => {
    form.elements.tags.value = gappedTag(reading, slider.valueAsNumber);
    form.querySelector("output").value = slider.valueAsNumber.toFixed(2);
  });
}
