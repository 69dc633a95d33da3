"""Small tables of further tools. As in `samples`, each gives scan 7 the modified ACMK."""

from tests.formats.samples import PEPTIDE


def table(*rows):
    """Cells are parted by ` | `."""
    return "".join(row.replace(" | ", "\t") + "\n" for row in rows)


MASCOT = """"Header","--------"

"Peak list data path","C:\\data\\run.mgf"

"Fixed modifications","--------"

"Identifier","Name","Delta","Neutral loss"
1,"Carbamidomethyl (C)",57.021464

"Variable modifications","--------"

"Identifier","Name","Delta","Neutral loss(es)"
1,"Oxidation (M)",15.994915,0,63.998285
2,"Our own (N-term)",100.5

"Format parameters","--------"

"Significance threshold",0.05

"Protein hits","--------"

prot_hit_num,prot_acc,pep_query,pep_rank,pep_exp_mz,pep_exp_z,pep_score,pep_expect,pep_seq,\
pep_var_mod,pep_var_mod_pos,pep_scan_title
1,"P1",3,1,263.1116,2,50,0.001,ACMK,"Oxidation (M)",0.0010.0,"run.7.7.2","emPAI",0.5

2,"P2",3,1,263.1116,2,50,0.001,ACMK,"Oxidation (M)",0.0010.0,"run.7.7.2"
"""
PIN = table(
    "SpecId | Label | ScanNr | ExpMass | CalcMass | lnExpect | Xcorr | Charge2 | Peptide | "
    "Proteins",
    "DefaultDirection | - | - | - | - | -1 | 1 | 0",
    "/data/run_7_2_1 | 1 | 7 | 525.216 | 525.216 | -9 | 2.5 | 1 | K.ACM[15.9949]K.D | P1 | P2",
)
SHAKER_HEADER = " | Protein(s) | Sequence | Modified Sequence | Variable Modifications | "
SHAKER_HEADER += "Fixed Modifications | Spectrum Title | Spectrum Scan Number | m/z | "
SHAKER_HEADER += "Identification Charge | Confidence [%] | Validation"
TABLES = {
    "Mascot CSV": MASCOT,
    "PIN": PIN,
    "Percolator": table(
        "PSMId | score | q-value | posterior_error_prob | peptide | proteinIds",
        "run.7.7.2_1 | 2.5 | 0.001 | 0.01 | K.AC[57.0215]M[15.9949]K2.D | P1 | P2",
    ),
    "mokapot": table(
        "SpecId | Label | ScanNr | ExpMass | Peptide | mokapot score | mokapot q-value | Proteins",
        'target_0_7_2_1 | True | 7 | 524.2087 | K.AC[57.02]M[15.99]K.D | 2.5 | 0.001 | "P1\tP2"',
    ),
    "MSFragger": table(
        "scannum | precursor_neutral_mass | charge | hit_rank | peptide | proteins | "
        "modification_info | hyperscore | expectscore",
        "7 | 524.2087 | 2 | 1 | ACMK | P1 Actin, alpha;P2 | 2C(57.0215), 3M(15.9949) | 30 | 1e-5",
    ),
    "MS-GF+": table(
        "#SpecFile | SpecID | ScanNum | Precursor | Charge | Peptide | Protein | SpecEValue | "
        "QValue | PepQValue",
        "run.mgf | index=3 | 7 | 263.1116 | 2 | K.AC+57.021M+15.995K.D | "
        "P1(pre=K,post=D);P2(pre=K,post=D) | 1e-9 | 0.001 | 0.5",
    ),
    "Proteome Discoverer": table(
        "Confidence | Annotated Sequence | Modifications | Protein Accessions | Charge | "
        "m/z [Da] | Theo. MH+ [Da] | First Scan | Spectrum File | XCorr | Percolator q-Value",
        "Medium | [K].AcmK.[D] | C2(Carbamidomethyl); M3(Oxidation) | P1; P2 | 2 | 263.1116 | "
        "525.216 | 7 | run.raw | 2.5 | 0.001",
    ),
    "MetaMorpheus": table(
        "File Name | Scan Number | Precursor Charge | Precursor MZ | Score | Base Sequence | "
        "Full Sequence | Monoisotopic Mass | Accession | Decoy/Contaminant/Target | QValue | "
        "PEP_QValue",
        "run | 7 | 2.00000 | 263.1116 | 9.5 | ACMK | AC[Common Fixed:Carbamidomethyl on C]"
        "M[Common Variable:Oxidation on M]K | 524.2087 | P1|P2 | T | 0.001 | 0.5",
    ),
    "PeptideShaker": table(
        SHAKER_HEADER,
        "1 | P1, P2 | ACMK | NH2-ACM<ox>K-COOH | Oxidation of M (3) | Carbamidomethylation of C (2)"
        " | run.7.7.2 |  | 263.1116 | 2+ | 99.5 | Doubtful",
    ),
    "psm_utils": table(
        "peptidoform | spectrum_id | run | is_decoy | score | qvalue | protein_list",
        f"{PEPTIDE}/2 | 7 | run | False | 2.5 | 0.001 | ['P1', 'P2']",
    ),
    "Skyline ssl": table(
        "file | scan | charge | sequence | score-type | score",
        "run.ms2 | 00007 | 2 | AC[+57.0]M[+16.0]K | PERCOLATOR QVALUE | 0.001",
    ),
    "PrimeNovo": table(
        "label | prediction | charge | score", "run.7.7.2 | AC[+57.021]M[+15.995]K | 2 | 0.75"
    ),
    "HelixNovo": table('run.7.7.2 File:"run.raw", NativeID:"scan=7" | AC+57.021M+15.995K | 0.75'),
}
