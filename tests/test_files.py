import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from harbench.files import csv_parts, csv_text

TEXTS = st.text(',"\n\r\t =+-@.1aé', max_size=4)


@settings(deadline=None, derandomize=True)
@given(st.lists(st.tuples(TEXTS, st.floats(allow_nan=False), st.integers(-9, 9)), min_size=2, max_size=6))
def test_a_table_in_parts_is_what_the_csv_module_writes(rows):
    table = pd.DataFrame(rows, columns=["=name", "a,b", "count"])
    assert "".join(csv_parts([table[:1], table[1:]])) == csv_text(table.columns, rows)


def test_formulas_stay_text_and_what_is_missing_is_empty():
    table = pd.DataFrame({"label": ["=1+1", None, 'a "b", c', "-3"], "score": [-0.5, 1.0, None, 2.0]})
    assert "".join(csv_parts([table])) == 'label,score\n\'=1+1,-0.5\n,1.0\n"a ""b"", c",\n-3,2.0\n'
