"""The problems with costly accuracy that tom's rules were not tuned on."""

from costly_held_out_fresh import newsvendor, texture_softmax, variational_poisson
from costly_held_out_meshes import plume, ray, string_potential
from costly_held_out_sums import demosaicking, random_intercept
from costly_held_out_time import enzyme_chain, initial_state, oscillator_control
from costly_problem import Problem


def problems() -> list[Problem]:
    return [
        plume(),
        string_potential(),
        enzyme_chain(),
        oscillator_control(),
        initial_state(),
        ray(),
        random_intercept(),
        demosaicking(),
        texture_softmax(),
        newsvendor(),
        variational_poisson(),
    ]
