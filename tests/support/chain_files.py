"""One chain, as the programs that people use would write it."""

import json

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse as sp

from .files import workbook, written

NAMES = ["well", "very ill", "dead"]
FULL = np.array([[0.5, 0.375, 0.125], [0.25, 0, 0.75], [0, 0, 1]])
FRAME = pd.DataFrame(FULL, NAMES, NAMES)
SHORT = pd.DataFrame(FULL, *[["well", "ill", "dead"]] * 2)  # its names have no spaces
CLEAN = FRAME.to_csv()
ROWS = [["", *NAMES], *([name, *row] for name, row in zip(NAMES, FULL.tolist(), strict=True))]
BARE = "0.5,0.375,0.125\n0.25,0,0.75\n0,0,1\n"
EUROPEAN = FRAME.to_csv(sep=";", decimal=",", index_label="von/nach")
MOVES = FRAME.stack().loc[lambda x: x > 0].rename_axis(["from", "to"]).rename("p").iloc[:-1]


def _r(header, names=NAMES, separator=","):
    rows = ([f'"{name}"', *map(str, row)] for name, row in zip(names, FULL, strict=True))
    return "\n".join(separator.join(row) for row in [[f'"{x}"' for x in header], *rows])


NAMED = {
    "pandas": CLEAN,
    "no index": FRAME.to_csv(index=False),
    "no header": FRAME.to_csv(header=False),
    "a running index": FRAME.reset_index(drop=True).to_csv(),
    "columns that only count": FRAME.set_axis(range(3), axis=1).to_csv(),
    "another order of columns": FRAME.iloc[:, ::-1].to_csv(),
    "semicolons and decimal commas": EUROPEAN,
    "quoted decimal commas": FRAME.to_csv(decimal=","),
    "tabs": FRAME.to_csv(sep="\t"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    **{name: EUROPEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "legacy code page": ("Übergänge\n" + EUROPEAN).encode("cp1252"),
    "separator hint": "sep=;\n" + EUROPEAN,
    "titles": "Table 1, 2020\nWard A,,,\n\n" + CLEAN,
    "empty rows and columns": "\n,,,,\n" + "".join(f",{x},,\n,,\n" for x in CLEAN.splitlines()),
    "comments": f"# from the fit\n{CLEAN}# end\n",
    "an index before the names": FRAME.rename_axis("from").reset_index().to_csv(),
    "a line break in a name": CLEAN.replace("very ill", '"very\nill"'),
    "pandas to_json, split": FRAME.to_json(orient="split"),
    "pandas to_json, records": FRAME.to_json(orient="records"),
    "names last": FRAME.assign(state=NAMES).to_csv(index=False),
    "remarks": FRAME.assign(note=["", "see text", "final"]).to_csv(),
    "a workspace": written(lambda f: scipy.io.savemat(f, {"P": FULL, "n": 3, "states": NAMES})),
    "letter case": CLEAN.replace("well", "Well", 1),
    "fractions": ",well,very ill,dead\nwell,1/2,3/8,1/8\nvery ill,25%,0,7.5e-1\ndead,0,0,100 %\n",
    "blanks": ",well,very ill,dead\nwell,.5,.375,.125\nvery ill,.25,-,.75\ndead,,,1\n",
    "a blank last row": ",well,very ill,dead\nwell,.5,.375,.125\nvery ill,.25,,.75\ndead,,,\n",
    "Markdown": "| | well | very ill | dead |\n|---|--:|--:|--:|\n"
    + "".join(f"| {' | '.join(map(str, row))} |\n" for row in ROWS[1:]),
    "Markdown with short rules": "| |well|very ill|dead|\n|-|-|-|-|\n"
    + "".join(f"|{'|'.join(map(str, row))}|\n" for row in ROWS[1:]),
    "code fence": f"```csv\n{CLEAN}```\n",
    "R write.csv": _r(["", *NAMES]),
    "R write.csv of a data frame": _r(["", "well", "very.ill", "dead"]),
    "R write.csv without column names": _r(["", "V1", "V2", "V3"]),
    "R write.table": _r(NAMES, separator=" "),
    "R print": "     well   ill  dead\nwell 0.50 0.375 0.125\nill  0.25 0.000 0.750\ndead 0 0 1\n",
    "R sparse print": '3 x 3 sparse Matrix of class "dgCMatrix"\n  well ill dead\n'
    "well 0.5 0.375 0.125\nill 0.25 . 0.75\ndead . . 1\n",
    "pandas to_string": SHORT.to_string(),
    "pandas to_string with an index name": SHORT.rename_axis("state").to_string(),
    "numpy.savetxt": written(lambda file: np.savetxt(file, FULL, header="well ill dead")),
    "moves": MOVES.to_csv(),
    "moves with an index": MOVES.reset_index().to_csv(sep=";", decimal=","),
    "moves with remarks": MOVES.rename("x").reset_index().assign(why="wear").to_csv(index=False),
    "JSON": json.dumps({"A": FULL.tolist(), "states": NAMES}),
    "xlsx": written(FRAME.to_excel),
    "xlsx with titles and margins": workbook(
        Ward=[["Ward A"], [], *([None, *r] for r in ROWS)], B=[]
    ),
    "npz": written(lambda file: np.savez_compressed(file, P=FULL, states=NAMES)),
    "mat": written(
        lambda file: scipy.io.savemat(file, {"P": FULL, "states": np.array(NAMES, object)})
    ),
    "sparse mat": written(
        lambda file: scipy.io.savemat(
            file, {"A": sp.csc_array(FULL), "states": NAMES}, do_compression=True
        )
    ),
}

NUMBERED = {  # from 1
    "R write.csv": _r(["", "V1", "V2", "V3"], "123"),
    "R write.csv of a data frame": _r(["", "X1", "X2", "X3"], "123"),
    "R write.table": _r("123", "123", " "),
    "R print": "     [,1]  [,2]  [,3]\n[1,] 0.50 0.375 0.125\n[2,] 0.25 0 0.75\n[3,] 0 0 1\n",
    "a corner": "from/to,1,2,3\n" + "".join(f"{k + 1},{x}\n" for k, x in enumerate(BARE.split())),
    "a header alone": "1,2,3\n" + BARE,
    "xlsx": written(pd.DataFrame(FULL, [1, 2, 3], [1, 2, 3]).to_excel),
}

MARKET = written(lambda file: scipy.io.mmwrite(file, sp.coo_array(FULL)))
UNNAMED = {
    "bare": BARE,
    "title": "Transition matrix\n" + BARE,
    "spaces and decimal commas": BARE.replace(",", " ").replace(".", ","),
    "numpy.savetxt": written(lambda file: np.savetxt(file, FULL)),
    "JSON": json.dumps(FULL.tolist()),
    "xlsx": workbook(Sheet=FULL.tolist()),
    "npy": written(lambda file: np.save(file, FULL)),
    "npy by columns, in other bits": written(lambda f: np.save(f, np.asfortranarray(FULL, ">f4"))),
    "npz": written(lambda file: np.savez(file, FULL)),
    "SciPy's npz": written(lambda file: sp.save_npz(file, sp.csr_matrix(FULL))),
    "mat": written(lambda file: scipy.io.savemat(file, {"Q": FULL})),
    "Matrix Market": MARKET,
    "Matrix Market in UTF-16": MARKET.decode().replace("\n", "\r\n").encode("utf-16"),
    "dense Matrix Market": written(lambda file: scipy.io.mmwrite(file, FULL)),
}
