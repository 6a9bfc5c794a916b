import numba
from numba.core import event
from typer.testing import CliRunner

from resilient_planner.cli.main import build_app
from resilient_planner.estimation.compile_notice import NOTICE, Compilations
from resilient_planner.planning.kernels import compiling


def test_only_the_packages_own_compiling_is_announced_and_only_once(caplog):
    def compile_one(module):
        def function():
            return 1

        function.__module__ = module
        numba.njit(function)()

    compilations = Compilations()
    with event.install_listener("numba:compile", compilations):
        compile_one("somebody_elses")
        assert not caplog.messages
        compile_one("resilient_planner.kernel")
        assert set(caplog.messages) == {NOTICE}
        caplog.clear()
        compile_one("resilient_planner.kernel")
    assert (caplog.messages, compilations.count) == ([], 2)


def test_compile_says_where_the_code_is_kept():
    result = CliRunner().invoke(build_app(), ["compile"])
    folder = compiling.cache_folder()
    assert result.exit_code == 0
    assert f"{compiling.processor_name()} processors, under {folder}" in result.stdout
    assert list(folder.rglob("beam.search_beam*.nbi"))
