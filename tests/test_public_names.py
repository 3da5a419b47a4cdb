"""Scripts are written against these names. List new ones here; never rename or remove one."""

import inspect
import re

import pytest

import dgmsr
import dynamics
import scvx
from dgmsr.measures import MEASURES
from scvx.cli.main import COMMANDS, main
from scvx.input import schema

EXPORTS = {
    dgmsr: "AGM GMSR LSE SSR Error Exact Expression Formula FormulaError LimitError Measure "
    "TraceError all_of any_of atan2 cos cross dot exp log norm parse predicate sin sqrt sum sumsq "
    "tan tanh variable variables acos asin atan clip cosh diag quaternion_product rotate sign sinh "
    "solve transpose where Table",
    dynamics: "MODELS DoubleIntegrator Quadrotor Rocket SingleIntegrator Unicycle Vehicle "
    "Bicycle Quadrotor6DoF Rocket6DoF RelativeOrbit",
    scvx: "Problem ProblemError Result SetupError Vehicle load",
}
MEMBERS = {
    dgmsr.Formula: "always eventually until next implies iff robustness holds signal explain "
    "gradient value_and_gradient historically once since prev rise fall unless release xor",
    scvx.Problem: "name override solve to_yaml with_constraint with_cost",
    scvx.Result: "status objective converged trajectory history problem dense summary to_json "
    "save load",
    scvx.Vehicle: "states controls parameters units dynamics step",
}
ARGUMENTS = {
    dgmsr.parse: "text names",
    dgmsr.Formula.robustness: "self trace measure",
    dgmsr.GMSR: "eps p",
    dgmsr.SSR: "kappa",
    dynamics.DoubleIntegrator: "dimensions",
    scvx.load: "path changes",
    scvx.Problem.solve: "self warm_start callback solver verbose",
    scvx.Problem.with_constraint: "self name build",
    scvx.Problem.with_cost: "self name build",
    scvx.Result.save: "self folder figures animate",
    scvx.Result.load: "folder",
}
FLAGS = {
    "run": "solver set out warm-start no-plots animate json",
    "check": "until end measure eps p kappa decimal time time-unit plot json",
    "sweep": "vary samples seed jobs scheduler out solver set no-plots json",
    "plot": "animate",
    "reproduce": "out",
    "example": "",
    "schema": "",
}
KEYS = {
    schema.ProblemFile: "name vehicle parameters time initial final constraints define specs "
    "objective guess robustness solver plot tables unknowns phases",
    schema.VehicleSection: "model dimensions states controls dynamics step parameters units count",
    schema.TimeSection: "final semantics nodes grid hold between_nodes",
    schema.ObjectiveSection: "minimize maximize",
    schema.RobustnessSection: "measure eps p kappa until",
    schema.SolverSection: "name options method max_iterations time_limit seed scales weights "
    "without",
    schema.TableSection: "axes values file interpolation",
    schema.UnknownSection: "min max size",
    schema.PhaseSection: "duration parameters dynamics constraints final jump",
    schema.PlotSection: "position",
}
MODELS = {
    "quadrotor": "r v T mass drag gravity",
    "rocket": "m r v theta omega delta T delta_dot specific_impulse g0 body_radius body_height "
    "thrust_arm pressure_arm air_density area drag",
    "single_integrator": "p u",
    "double_integrator": "p v a",
    "unicycle": "p heading speed turn",
    "bicycle": "p heading speed acceleration steer wheelbase",
    "quadrotor_6dof": "r v q omega thrust torque mass inertia gravity",
    "rocket_6dof": "m r v q omega T specific_impulse inertia thrust_arm gravity",
    "relative_orbit": "r v a mean_motion",
}


@pytest.mark.parametrize("package", EXPORTS, ids=lambda package: package.__name__)
def test_exports(package):
    assert sorted(package.__all__) == sorted(EXPORTS[package].split())
    assert all(hasattr(package, name) for name in package.__all__)


@pytest.mark.parametrize("kind", MEMBERS)
def test_members(kind):
    assert set(MEMBERS[kind].split()) <= {*dir(kind), *kind.__annotations__}


@pytest.mark.parametrize("function", ARGUMENTS)
def test_arguments_and_their_order(function):
    names = ARGUMENTS[function].split()
    assert [*inspect.signature(function).parameters][: len(names)] == names


@pytest.mark.parametrize("command", sorted({*FLAGS, *COMMANDS}))
def test_commands_and_flags(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    usage = capsys.readouterr().out.partition("\n\n")[0]
    assert set(re.findall(r"--([\w-]+)", usage)) == set(FLAGS[command].split())


@pytest.mark.parametrize("section", KEYS)
def test_keys_of_a_problem_file(section):
    assert set(section.model_fields) == set(KEYS[section].split())


def test_models_and_measures():
    vehicles = {name: model() for name, model in dynamics.MODELS.items()}
    found = {
        name: " ".join([*v.states, *v.controls, *v.parameters]) for name, v in vehicles.items()
    }
    assert found == MODELS
    assert {"gmsr", "ssr", "lse", "agm"} <= MEASURES.keys()
