"""Assembling the calls of stored runs into chains."""

from __future__ import annotations

from dataclasses import replace

from audens.chemistry.protein import Protein
from audens.chemistry.tolerance import Tolerance
from audens.errors import AudensError
from audens.findings.assembly.assembler import assemble
from audens.findings.assembly.chains import Chain
from audens.pipeline.databases import prepare_index, register
from audens.pipeline.job import Job
from audens.pipeline.requests import AssemblyRequest, SearchRequest
from audens.pipeline.run_loading import run_instrument
from audens.spectra.calls import Call
from audens.store.analyses import choose_analysis, finishing
from audens.store.assemblies import Source, credit_to_job, save_assembly
from audens.store.browse.selection import require_run
from audens.store.calls import load_calls
from audens.store.connection import Store
from audens.store.models import Analysis, Kind
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.settings import SearchSettings

MAX_TEMPLATES = 200
_WIDEST_TOLERANCE_DA = 1.0


def block_tolerance_da(tolerance: Tolerance) -> float:
    """How far apart two blocks of equal mass may be, as in a search."""
    tolerance_da = SearchSettings(tolerance=tolerance).tolerance_da
    if tolerance_da > _WIDEST_TOLERANCE_DA:
        raise AudensError(f"an assembly's tolerance may be at most {_WIDEST_TOLERANCE_DA:g} Da")
    return tolerance_da


def checked_templates(count: int) -> int:
    """How many templates to use at most, if that is a sensible number."""
    if not 1 <= count <= MAX_TEMPLATES:
        raise AudensError(f"the number of templates must be from 1 to {MAX_TEMPLATES}, not {count}")
    return count


def templates_in(index: ProteinIndex) -> list[Protein]:
    """The entries that are no decoys."""
    return [index.protein(number) for number in range(len(index)) if not index.is_decoy(number)]


def _sources(store: Store, request: AssemblyRequest) -> dict[Source, Analysis]:
    """Each run's sequencing, in the order of the runs' numbers."""
    sources, first_call = {}, 0
    for run_id in sorted(set(request.run_ids)):
        name = require_run(store, run_id).name
        try:
            sequencing = choose_analysis(store, run_id, Kind.SEQUENCING, wanted=request.sequencing)
        except AudensError as error:
            raise AudensError(f"{name}: {error}") from None
        sources[Source(first_call, run_id, sequencing.id, name)] = sequencing
        first_call += sequencing.total
    if not sources:
        raise AudensError("choose at least one run to assemble")
    return sources


def _tolerance(store: Store, sources: dict[Source, Analysis], asked: str | None) -> Tolerance:
    """The widest of the runs'. Calls that came without peaks are taken to be of high resolution."""
    if asked:
        return Tolerance.parse(asked)
    instruments = [run_instrument(store, each.run_id, sources[each]) for each in sources]
    tolerances = [instrument.fragment_tolerance for instrument in instruments]
    return max(tolerances, key=lambda each: SearchSettings(tolerance=each).tolerance_da)


def _first_calls(job: Job, sources: dict[Source, Analysis]) -> dict[int, Call]:
    calls: dict[int, Call] = {}
    for source, sequencing in sources.items():
        job.progress("Loading calls", len(calls))
        found = load_calls(job.store, sequencing.id, range(sequencing.total), top=1)
        calls |= {source.first_call + position: first for position, [first] in found.items()}
    return calls


def renumbered(chain: Chain, numbers: list[int]) -> Chain:
    """With the calls' own `numbers` in place of their positions in the list that was assembled."""
    calls = [each._replace(calls=tuple(numbers[at] for at in each.calls)) for each in chain.calls]
    return replace(chain, calls=tuple(calls))


def assemble_runs(job: Job, request: AssemblyRequest) -> Analysis:
    """Assemble and store, or return the stored assembly of the same calls and templates."""
    sources = _sources(job.store, request)
    tolerance = _tolerance(job.store, sources, request.tolerance)
    tolerance_da = block_tolerance_da(tolerance)
    most_templates = checked_templates(request.most_templates)
    proteins = SearchRequest(request.fasta, request.database_id, genetic_code=request.genetic_code)
    index = prepare_index(job, proteins)
    database, first = register(job, index), next(iter(sources))
    wanted = Analysis(
        run_id=first.run_id,
        kind=Kind.ASSEMBLY,
        name=database.name,
        source_id=first.sequencing_id,
        database_id=database.id,
        settings={
            "sequencings": [source.sequencing_id for source in sources],
            "tolerance": str(tolerance),
            "most_templates": most_templates,
        },
        inputs={database.name: database.sha256},
        total=1,
    )
    analysis = job.claim(wanted)
    if analysis.finished_at:
        credit_to_job(job.store, analysis.id, job.begin())
    else:
        calls = _first_calls(job, sources)
        templates = templates_in(index.open())
        chains = assemble([*calls.values()], templates, tolerance_da, most_templates, job.progress)
        chains = [renumbered(chain, [*calls]) for chain in chains]
        summary = {
            "calls": len(calls),
            "chains": len(chains),
            "residues": sum(chain.supported for chain in chains),
            "spectra": sum(chain.spectra for chain in chains),
        }
        with finishing(job.store, analysis, summary) as session:
            save_assembly(session, analysis.id, [*sources], chains)
    job.note(_report(analysis))
    return analysis


def _report(analysis: Analysis) -> str:
    calls, chains = analysis.summary["calls"], analysis.summary["chains"]
    if not chains:
        return f"Found no chain: nothing in {analysis.name} is a homolog of these {calls:,} calls."
    return (
        f"Assembled {chains} chain{'s' * (chains > 1)}: {analysis.summary['residues']:,} residues "
        f"are supported, by {analysis.summary['spectra']:,} of {calls:,} calls."
    )
