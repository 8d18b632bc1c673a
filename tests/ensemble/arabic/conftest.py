import pytest

# A toy dictionary in Buckwalter's format, with categories of its own.
TABLES = {
    "dictPrefixes": [
        ";; prefixes",
        "\t\tP0\t",
        "w\twa\tP0\tand <pos>wa/CONJ+</pos>",
        "Al\tAl\tPdef\tthe <pos>Al/DET+</pos>",
        "wAl\twaAl\tPdef\tand the <pos>wa/CONJ+Al/DET+</pos>",
        "l\tli\tPprep\tto <pos>li/PREP+</pos>",
        "ll\tlil\tPdef\tto the <pos>li/PREP+Al/DET+</pos>",
    ],
    "dictStems": [
        ";; qalam_1",
        "qlm\tqalam\tNm\tpen",
        ";; qalam-i_1",
        "qlm\tqalam\tPV\tprune",
        ";; gurofap_1",
        "grf\tgurof\tNf\troom",
        ";; lugap_1",
        "lg\tlug\tNf\tlanguage",
        ";; >aroD_1",
        ">rD\t>aroD\tNm\tland",
        "ArD\t>aroD\tNm\tland",
        ";; walad_1",
        "wld\twalad\tNm\tboy",
        ";; rasam_1",
        "rsm\trasam\tPV\tdraw",
        ";; zayod_1",
        "zyd\tzayod\tNm\tZayd",
        ";; fiy_1",
        "fy\tfiy\tFW\tin <pos>fiy/PREP</pos>",
    ],
    "dictSuffixes": [
        "\t\tS0\t",
        "h\thu\tSh\this <pos>+hu/POSS_PRON_3MS</pos>",
        "p\tap\tSf\t <pos>+ap/NSUFF_FEM_SG</pos>",
        "th\tathu\tSfh\this <pos>+ap/NSUFF_FEM_SG+hu/POSS_PRON_3MS</pos>",
    ],
    "tableAB": ["P0 Nm", "P0 Nf", "P0 PV", "P0 FW", "Pdef Nm", "Pdef Nf", "Pprep Nm", "Pprep Nf"],
    "tableAC": [
        *(f"{first} {last}" for first in ("P0", "Pprep") for last in ("S0", "Sh", "Sf", "Sfh")),
        *("Pdef S0", "Pdef Sf"),
    ],
    "tableBC": ["; pairs", "Nm S0", "Nm Sh", "Nf Sf", "Nf Sfh", "PV S0", "FW S0"],
}


@pytest.fixture
def tables(tmp_path):
    folder = tmp_path / "tables"
    folder.mkdir()
    for name, lines in TABLES.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return folder
