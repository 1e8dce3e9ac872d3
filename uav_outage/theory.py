"""The paper's theorems as functions, and answers to its open questions.

    from uav_outage import Scenario, theory

    problem = Scenario.load("unit_square_8").problem
    theory.collapse_altitude(problem)

Lengths are in metres. Outages come back as natural logarithms, since they span hundreds of decades.
"""

from uav_outage.fleet.simulation.ranges import smallest_ranges
from uav_outage.model.channels import Rayleigh, Rician
from uav_outage.model.closed_forms import gaussian_closed_form, square_closed_form
from uav_outage.model.densities import Mixture, PointMasses, Uniform
from uav_outage.model.problem import Problem
from uav_outage.planning.bounds.elementary import altitude_lower_bound, spread_lower_bound
from uav_outage.planning.bounds.lower import certified_lower_bound
from uav_outage.planning.bounds.upper import best_random_deployment, random_deployment_bound
from uav_outage.planning.collapse import collapse_altitude, high_altitude_limit, single_uav_optimum

__all__ = [
    "Mixture",
    "PointMasses",
    "Problem",
    "Rayleigh",
    "Rician",
    "Uniform",
    "altitude_lower_bound",
    "best_random_deployment",
    "certified_lower_bound",
    "collapse_altitude",
    "gaussian_closed_form",
    "high_altitude_limit",
    "random_deployment_bound",
    "single_uav_optimum",
    "smallest_ranges",
    "spread_lower_bound",
    "square_closed_form",
]
