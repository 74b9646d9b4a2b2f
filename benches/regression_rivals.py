"""scikit-learn, celer, skglm and SciPy on the sparse regressions, each in its fastest forms."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import celer
import numpy as np
import skglm
from regression_problems import GROUP_SIZE, Case
from scipy import optimize, sparse
from sklearn import linear_model
from timing import Array, Solve

ITERATIONS = 100_000


def fitted(case: Case, make: Callable[..., Any], **settings: Any) -> Solve:
    """An estimator without an intercept. A path refits it from its last solution."""

    def solve(tolerance: float) -> Array:
        estimator, solution = make(fit_intercept=False, tol=tolerance, **settings), []
        for penalty in case.penalties:
            if len(case.penalties) > 1:
                estimator.set_params(alpha=penalty / len(case.b), warm_start=True)
            solution.append(np.ravel(estimator.fit(case.a, case.b).coef_).copy())
        return np.array(solution)

    return solve


def squares(case: Case) -> dict[str, Solve]:
    is_net = case.model == "Elastic net"
    alphas = np.array(case.penalties) * (1 + is_net) / len(case.b)
    net = {"alpha": alphas[0], **({"l1_ratio": 0.5} if is_net else {})}
    is_positive = case.model == "Non-negative"

    def by_scikit_learn(tolerance: float, gram: bool) -> Array:
        """Its path function has the least overhead, for one penalty too."""
        form = {"l1_ratio": 0.5 if is_net else 1.0, "positive": is_positive, "precompute": gram}
        limits = {"tol": tolerance, "max_iter": ITERATIONS, "copy_X": False}
        if is_positive:  # Without a penalty its gap never closes, so the count of sweeps is tuned.
            limits |= {"tol": 0, "max_iter": round(2 * 2 ** -np.log10(tolerance))}
        return np.array(
            linear_model.enet_path(case.a, case.b, alphas=alphas, **form, **limits)[1].T
        )

    def by_celer_path(tolerance: float) -> Array:
        return np.array(
            celer.celer_path(case.a, case.b, "lasso", alphas=alphas, tol=tolerance)[1].T
        )

    rivals: dict[str, Solve] = {"scikit-learn": partial(by_scikit_learn, gram=False)}
    if case.a.shape[0] >= case.a.shape[1] and not sparse.issparse(case.a):
        rivals["scikit-learn, Gram"] = partial(by_scikit_learn, gram=True)
    if is_positive:
        return non_negative(case) | rivals
    rivals["celer"] = fitted(case, celer.ElasticNet, **net) if is_net else by_celer_path
    rivals["skglm"] = fitted(case, skglm.ElasticNet if is_net else skglm.Lasso, **net)
    return rivals


def non_negative(case: Case) -> dict[str, Solve]:
    def with_gradient(x: Array) -> tuple[float, Array]:
        residual = case.a @ x - case.b
        return 0.5 * float(residual @ residual), case.a.T @ residual

    def by_lbfgsb(tolerance: float) -> Array:
        options = {"ftol": tolerance**1.5, "gtol": 0, "maxiter": ITERATIONS, "maxfun": ITERATIONS}
        start, bounds = np.zeros(case.a.shape[1]), optimize.Bounds(0, np.inf)
        result = optimize.minimize(
            with_gradient, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        return np.array(result.x)

    def by_nnls(_: float) -> Array:
        return np.array(optimize.nnls(case.a, case.b)[0])

    return ({} if sparse.issparse(case.a) else {"SciPy nnls": by_nnls}) | {"L-BFGS-B": by_lbfgsb}


def rivals(case: Case) -> dict[str, Solve]:
    warnings.simplefilter("ignore")  # Of loose tolerances, which the search for one tries.
    penalty, alpha = case.penalties[0], case.penalties[0] / len(case.b)
    if case.model == "Group lasso":
        return {
            package.__name__: fitted(case, package.GroupLasso, groups=GROUP_SIZE, alpha=alpha)
            for package in (celer, skglm)
        }
    if case.model == "Logistic":
        liblinear = {"l1_ratio": 1, "solver": "liblinear", "max_iter": 1000, "random_state": 0}
        return {
            "liblinear": fitted(case, linear_model.LogisticRegression, C=1 / penalty, **liblinear),
            "celer": fitted(case, celer.LogisticRegression, C=1 / penalty),
            "skglm": fitted(case, skglm.SparseLogisticRegression, alpha=alpha),
        }
    return squares(case)
