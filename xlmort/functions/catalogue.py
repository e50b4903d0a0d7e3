"""The list of all worksheet functions, and the one door through which they are called."""

from xlmort.errors import XlmortError, unknown
from xlmort.functions import data, evaluation, laws, life, models, series, smoothing
from xlmort.functions.cache import Cache
from xlmort.functions.declaration import Function
from xlmort.functions.request import Request, as_rows
from xlmort.functions.results import Result
from xlmort.runtime import one_thread

CATALOGUE = {
    declared.name: declared
    for module in (data, smoothing, models, laws, series, life, evaluation)
    for declared in vars(module).values()
    if isinstance(declared, Function)
}

_RESULTS: Cache[Result] = Cache(1_000_000, lambda rows: len(rows) * len(rows[0]) + 50)


def function_named(name: str) -> Function:
    if name.upper() not in CATALOGUE:
        raise unknown("function", name, CATALOGUE)
    return CATALOGUE[name.upper()]


def call(name: str, *arguments: object) -> Result:
    """Call a worksheet function as a spreadsheet would.

    Each argument is a value or a list of rows, with None for a blank or an omitted argument.
    The result is a list of rows, `[[x]]` for a scalar. Bad input raises `XlmortError`.
    """
    function = function_named(name)
    if len(arguments) > len(function.arguments):
        problem = f"{function.name} was given {len(arguments)} arguments."
        raise XlmortError(problem, f"Write it as {function.signature}.")
    named = zip(function.arguments, arguments, strict=False)
    request = Request({argument.name: as_rows(value) for argument, value in named})
    key = (function.name, *request.digests.values())
    return [list(row) for row in _RESULTS.get(key, lambda: _answer(function, request))]


def _answer(function: Function, request: Request) -> Result:
    for argument in function.arguments:
        if not argument.optional and not request.has(argument.name):
            problem = f"The argument {argument.name} is missing or blank."
            raise XlmortError(problem, f"Write it as {function.signature}.")
    output = request.word("output", function.outputs[0])
    if "=" in output:
        problem = "Options stand where the output belongs."
        raise XlmortError(problem, f"Leave the output empty: {function.signature}.")
    if output not in function.outputs and not function.names_parameters:
        raise unknown("output", output, function.outputs, function.name)
    request.options.restrict(function.options, function.name)
    output = request.options["show"] or output
    with one_thread():
        outputs = function.run(request)
        if output not in outputs:
            problem = f"These settings give no output {output}."
            raise XlmortError(problem, f"Choose from: {', '.join(outputs)}.", function.name)
        return outputs[output]()
