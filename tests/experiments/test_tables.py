import pandas as pd

from myoloop.experiments.experiment import shown_rows


def test_a_column_is_shown_with_one_number_of_decimals():
    table = pd.DataFrame(
        {
            "name": ["a", "b", "c"],
            "block": [0, 1, 2],
            "seconds": [0.0, 4.53, 20.0],
            "rate": [1.0, 0.733, None],
            "mixed": [-0.001, 91.2, "unable"],
        }
    )
    assert shown_rows(table) == [
        ("a", "0", "0.0", "1.00", "0.00"),
        ("b", "1", "4.5", "0.73", "91.20"),
        ("c", "2", "20.0", "n/a", "unable"),
    ]
