"""Small files in every format, written for these tests.

The spectra files all hold one spectrum at m/z 500.25, charge 2, with the peaks in `PEAKS`. The
result files all give it ACMK, with carbamidomethyl C and oxidised M, whether they say so or not.
"""

import base64
import zlib

import numpy as np

PEAKS = [(100.5, 10.0), (200.25, 20.0), (300.125, 30.0)]
PEAK_LINES = "".join(f"{mz} {height}\n" for mz, height in PEAKS)
PEPTIDE = "AC[Carbamidomethyl]M[Oxidation]K"  # 524.2087 Da; m/z 263.1116 at charge 2


def mgf(*headers, peaks=PEAK_LINES):
    return "BEGIN IONS\n" + "".join(f"{line}\n" for line in headers) + peaks + "END IONS\n"


def term(accession, value="", **attributes):
    more = "".join(f' {key}="{text}"' for key, text in attributes.items())
    return f'<cvParam cvRef="MS" accession="MS:{accession}" value="{value}"{more}/>'


def packed(values, dtype="<f8", compress=True):
    data = np.array(values, dtype).tobytes()
    return zlib.compress(data) if compress else data


def mzml(mz=None, intensity=None, count=3, terms="", level=2, ion=None):
    """`mz` and `intensity` are each the bytes of an array and the accessions that describe them."""
    mz = mz or (packed([peak[0] for peak in PEAKS]), (1000523, 1000574))
    intensity = intensity or (packed([p[1] for p in PEAKS], "<f4", False), (1000521, 1000576))
    arrays = "".join(
        f"<binaryDataArray>{''.join(map(term, (kind, *described)))}"
        f"<binary>{base64.b64encode(data).decode()}</binary></binaryDataArray>\n"
        for kind, (data, described) in ((1000514, mz), (1000515, intensity))
    )
    ion = term(1000744, 500.25) + term(1000041, 2) if ion is None else ion
    return f"""<?xml version="1.0" encoding="utf-8"?>
<mzML xmlns="http://psi.hupo.org/ms/mzml"><run><spectrumList count="1">
<spectrum index="0" id="controllerType=0 controllerNumber=1 scan=7" defaultArrayLength="{count}">
{term(1000511, level)}{terms}
<scanList><scan>{term(1000016, 1.5, unitAccession="UO:0000031")}</scan></scanList>
<precursorList><precursor><isolationWindow>{term(1000827, 500.75)}</isolationWindow>
<selectedIonList><selectedIon>{ion}</selectedIon></selectedIonList></precursor></precursorList>
<binaryDataArrayList>{arrays}</binaryDataArrayList></spectrum>
</spectrumList></run></mzML>
"""


SPECTRA = {
    "MGF": mgf("TITLE=first", "PEPMASS=500.25 1200.5", "CHARGE=2+", "SCANS=7"),
    "mzML": mzml(),
    "mzXML": f"""<?xml version="1.0" encoding="ISO-8859-1"?>
<mzXML><msRun><scan num="6" msLevel="1"><peaks precision="32"></peaks>
<scan num="7" msLevel="2" retentionTime="PT1M30S">
<precursorMz precursorCharge="2">500.25</precursorMz>
<peaks precision="32" compressionType="zlib">{base64.b64encode(packed(PEAKS, ">f4")).decode()}
</peaks></scan></scan></msRun></mzXML>
""",
    "MS2": f"H\tExtractor\tnone\nS\t7\t7\t500.25\nI\tRTime\t1.5\nZ\t2\t999.4927\n{PEAK_LINES}",
    "DTA": f"999.49272353 2\n{PEAK_LINES}",
    "DTA concatenated": f'===== "a.7.7.2.dta" =====\n999.49272353 2\n{PEAK_LINES}',
    "PKL": f"500.25 1200.5 2\n{PEAK_LINES}",
    "MSP": f"Name: ACMK/2\nMW: 998.5\nComment: Parent=500.25\nNum peaks: 3\n{PEAK_LINES}",
}


def pepxml(hits, summary="", query='start_scan="7" precursor_neutral_mass="524.2087"'):
    return f"""<?xml version="1.0"?>
<msms_pipeline_analysis><msms_run_summary base_name="C:\\data\\run">
<search_summary search_engine="Comet">{summary}</search_summary>
<spectrum_query spectrum="run.7.7.2" {query} assumed_charge="2"><search_result>
{hits}
</search_result></spectrum_query></msms_run_summary></msms_pipeline_analysis>
"""


def mztab(software, columns, *rows, metadata=""):
    lines = ["PSH\t" + "\t".join(columns.split()), *("PSM\t" + "\t".join(r.split()) for r in rows)]
    head = f"MTD\tmzTab-version\t1.0.0\nMTD\tsoftware[1]\t[MS, MS:0, {software}]\n{metadata}"
    return head + "MTD\tms_run[1]-location\tfile:///data/run.mgf\n" + "\n".join(lines) + "\n"


CALLS = {
    "PEAKS CSV": """Scan,Peptide,ALC (%),m/z,z,RT,Mass,local confidence (%),mode
F1:7,AC(+57.02)M(+15.99)K,75,263.1116,2,1.5,524.2087,90 80 70 60,HCD
""",
    "Novor CSV": """#===============================================
# v1.06, a comment
#
# input file = /data/run.mgf
# fixedModifications = Carbamidomethyl (C)
# variableModifications = Oxidation (M), Phospho (S)
#
# id, scanNum, RT, mz(data), z, pepMass(denovo), err(data-denovo), score, peptide, aaScore,\x20
1, 7, 90.0, 263.1116, 2, 524.2087, 0.0001, 75.0, AC(Cam)M(O)K, 90-80-70-60
""",
    "mzTab": mztab(
        "Casanovo, 3.2.0",
        "sequence search_engine_score[1] charge exp_mass_to_charge spectra_ref "
        "opt_ms_run[1]_aa_scores",
        "AC+57.021M+15.995K 0.75 2.0 263.1116 ms_run[1]:scan=7 0.9,0.8,0.7,0.6",
    ),
    "InstaNovo CSV": """scan_number,precursor_mz,precursor_charge,preds,log_probs,token_log_probs
7,263.1116,2,AC[UNIMOD:4]M(ox)K,-0.28768,"[-0.10536, -0.22314, -0.35667, -0.51083]"
""",
    "DeepNovo tab": "scan\tpredicted_sequence\tpredicted_score\tpredicted_position_score\n"
    "7\tA,Cmod,Mmod,K\t-0.28768\t-0.10536,-0.22314,-0.35667,-0.51083\n",
    "Audens calls": "index\tscan\trank\tpeptide\tmulti_sequence\tconfidence\tresidue_confidence\n"
    f"0\t7\t1\t{PEPTIDE}\t(AC[Carbamidomethyl])M[Oxidation]K\t0.75\t0.9,0.8,0.7,0.6\n",
    "PepNovo": """PepNovo+ Build 20101117
PTMs considered    : C+57:M+16

>> 0 7 a title (SQS 0.59)
#Index\tRnkScr\tPnvScr\tN-Gap\tC-Gap\t[M+H]\tCharge\tSequence
0\t8.152\t84.501\t0.000\t0.000\t525.216\t2\tACM+16K
""",
    "Lutefisk": """LutefiskXP v1.0.4
 Filename: run.7.7.2.dta
 Molecular Weight: 524.21  Molecular Weight Tolerance:  0.45
 Ion Offset:  0.00  Charge State:  2
 Cysteine residue mass:  160.03
 Sequence      Rank  Pr(c)   PevzScr
ACmK           1   0.750   0.713
""",
}

IDENTIFICATIONS = {
    "pepXML": pepxml(
        """<search_hit hit_rank="1" peptide="ACMK" protein="P1" calc_neutral_pep_mass="524.2087">
<modification_info mod_nterm_mass="1.0078" mod_cterm_mass="17.0027">
<mod_aminoacid_mass position="3" mass="147.0354"/></modification_info>
<search_score name="expect" value="1e-3"/></search_hit>""",
        '<aminoacid_modification aminoacid="C" massdiff="57.0215" mass="160.0307" variable="N"/>',
    ),
    "mzIdentML": """<?xml version="1.0"?>
<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.1">
<DBSequence id="D" accession="P1"/>
<Peptide id="P"><PeptideSequence>ACMK</PeptideSequence>
<Modification location="3"><cvParam accession="UNIMOD:35"/></Modification></Peptide>
<PeptideEvidence id="E" dBSequence_ref="D" isDecoy="false"/>
<SearchModification fixedMod="true" massDelta="57.02" residues="C"/>
<SpectraData id="S" location="run.mzML"/>
<SpectrumIdentificationResult spectrumID="scan=7" spectraData_ref="S">
<SpectrumIdentificationItem rank="1" chargeState="2" peptide_ref="P"
 experimentalMassToCharge="263.1116" calculatedMassToCharge="263.1116">
<PeptideEvidenceRef peptideEvidence_ref="E"/><cvParam name="MS-GF:SpecEValue" value="1e-9"/>
</SpectrumIdentificationItem></SpectrumIdentificationResult></MzIdentML>
""",
    "mzTab": mztab(
        "Mascot, 2.4",
        "sequence accession modifications charge exp_mass_to_charge calc_mass_to_charge "
        "spectra_ref",
        "ACMK P1 3[MS,MS:1001876,probability,0.8]|2-UNIMOD:35 2 263.1116 263.1116 ms_run[1]:scan=7",
    ),
    "Sequest out": """ run.7.7.2.out
 (M+H)+ mass = 525.2160 ~ 2.5000 (+2), fragment tol = 0.0000, MONO/MONO
 (M* +15.995) C=160.038 Enzyme:Trypsin
  #   Rank/Sp    (M+H)+   deltCn   XCorr    Sp    Ions  Reference   Peptide
 ---  --------  --------  ------  ------   ----   ----  ---------   -------
  1.   1 /  2   525.2160  0.0000  2.5789   310.3  5/ 6  P1     +2   K.ACM*K.-
""",
    "SQT": "H\tSQTGenerator\tSEQUEST\nH\tStaticMod\tC=160.139\nH\tDiffMod\tM*=+16.000\n"
    "S\t7\t7\t2\t0\thost\t525.216\t0\t0\t9\nM\t1\t1\t525.7\t0\t2.5\t99\t5\t6\tK.ACM*K.D\tU\nL\tP1\n",
    "X!Tandem": """<?xml version="1.0"?>
<bioml label="models from 'run.mgf'">
<group id="1" mh="525.216" z="2" rt="PT90S" expect="1.0e-003" type="model">
<protein label="P1 a protein"><peptide><domain start="11" mh="525.216" seq="ACMK">
<aa type="C" at="12" modified="57.02147"/><aa type="M" at="13" modified="15.99492"/>
</domain></peptide></protein>
<group type="support"><note label="Description">run.7.7.2 RTINSECONDS=90 </note></group>
</group></bioml>
""",
    "Comet txt": "CometVersion 2024.01 rev. 0\trun\t01/02/2025, 01:30:41 AM\tdb.fasta\n"
    "scan\tnum\tcharge\texp_neutral_mass\tcalc_neutral_mass\te-value\txcorr\tplain_peptide\t"
    "modified_peptide\tprotein\tmodifications\n"
    "7\t1\t2\t524.2087\t524.2087\t1E-03\t2.5\tACMK\tK.ACM[15.9949]K.D\tP1\t3_V_15.994900\t\n",
    "Crux txt": "scan\tcharge\tspectrum precursor m/z\tpeptide mass\txcorr score\tsequence\t"
    "protein id\n7\t2\t263.1116\t524.2087\t2.5\tACM[15.99]K\tP1\n",
    "Sage": "peptide\tproteins\tscannr\trank\tlabel\texpmass\tcalcmass\tcharge\thyperscore\n"
    "AC[+57.0215]M[+15.9949]K\tP1\tscan=7\t1\t1\t524.2087\t524.2087\t2\t30.5\n",
    "MaxQuant": "Raw file\tScan number\tModified sequence\tProteins\tCharge\tm/z\tMass\tScore\n"
    "run\t7\t_ACM(Oxidation (M))K_\tP1\t2\t263.1116\t524.2087\t80.5\n",
    "FragPipe": "Spectrum\tPeptide\tCharge\tObserved M/Z\tAssigned Modifications\tProtein\n"
    "run.00007.00007.2\tACMK\t2\t263.1116\t2C(57.0215), 3M(15.9949)\tP1\n",
    "table": f"scan,peptide,protein\n7,{PEPTIDE},P1\n",
}

FASTA = ">P1 first protein\nMKWVTFISLL\nFLFSSAYS\n>P2\nDTHKSEIAHR\n"
ALL = {
    **SPECTRA,
    **{f"{name} calls": text for name, text in CALLS.items()},
    **IDENTIFICATIONS,
    "FASTA": FASTA,
}
