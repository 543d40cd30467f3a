import pytest

from distsolve import InputError
from distsolve.core.options import build
from distsolve.problems.routes.options import RouteOptions


def test_text_is_converted():
    options = build(
        RouteOptions, {"max-stops": "1e1", "objective": "LENGTH", "skip_empty_stops": "yes"}
    )
    assert (options.max_stops, options.objective, options.skip_empty_stops) == (10, "length", True)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"routes": 2.5}, "--routes must be a whole number"),
        ({"routes": True}, "--routes must be a whole number"),
        ({"routes": 0}, "--routes must be at least 1"),
        ({"transfer_penalty": "nan"}, "must be a finite number"),
        ({"max_length": 0}, "must be more than 0"),
        ({"max_stop": 3}, "Did you mean max_stops"),
        ({"objective": "lenght"}, "Did you mean length"),
    ],
)
def test_bad_values_are_named(values, message):
    with pytest.raises(InputError, match=message):
        build(RouteOptions, values)
