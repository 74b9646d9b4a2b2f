"""The problems with costly accuracy that tom's rules were tuned on."""

from costly_problem import Problem
from costly_tuning_meshes import conductivity, heated_pipe, maximum_entropy
from costly_tuning_odes import pendulum, predator_and_prey
from costly_tuning_samples import pixel_logistic, robust_regression, shortfall


def problems() -> list[Problem]:
    return [
        maximum_entropy(),
        conductivity(),
        heated_pipe(),
        pendulum(),
        predator_and_prey(),
        pixel_logistic(),
        shortfall(),
        robust_regression(),
    ]
