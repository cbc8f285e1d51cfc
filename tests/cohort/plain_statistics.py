"""The statistics of cohort/ for one outcome at a time, with the textbook's n by n matrices.

Nothing here is shared with the library, and nothing is written for speed.
"""

from itertools import permutations

import numpy as np
from scipy import stats


def hat_matrix(design):
    return design @ np.linalg.pinv(design)


def robust_test(y, tested, nuisance):
    """The coefficients of `tested`, their HC2 standard errors, and t, df and p of all at once."""
    q = tested.shape[1]
    design = np.column_stack([tested, nuisance])
    residual_maker = np.eye(len(y)) - hat_matrix(design)
    one_less_leverage = np.diag(residual_maker)
    estimator = np.linalg.pinv(design)[:q]  # the coefficients are estimator @ y
    beta = estimator @ y
    covariance = estimator @ np.diag((residual_maker @ y) ** 2 / one_less_leverage) @ estimator.T
    wald = beta @ np.linalg.solve(covariance, beta)
    t = np.sign(beta[0]) * np.sqrt(wald) if q == 1 else np.sqrt(wald / q)

    # Each entry of the standardised covariance is a quadratic form in the errors.
    rows = np.linalg.solve(np.linalg.cholesky(estimator @ estimator.T), estimator)
    forms = [np.diag(a * b / one_less_leverage) @ residual_maker for a in rows for b in rows]
    df = q * (q + 1) / sum(2 * np.trace(form @ form) for form in forms)
    p = stats.f.sf(wald / q * (df - q + 1) / df, q, df - q + 1)
    return {"beta": beta, "standard_error": np.sqrt(np.diag(covariance)), "t": t, "df": df, "p": p}


def effect_size_parts(y, tested, nuisance):
    """The unadjusted SD, Cohen's f of the adjusted means, and the partial f."""

    def residual_squares(design):
        return np.sum((y - hat_matrix(design) @ y) ** 2)

    unadjusted = np.column_stack([np.ones(len(y)), tested])
    within = residual_squares(unadjusted)
    full = residual_squares(np.column_stack([tested, nuisance]))
    adjusted_means = tested @ robust_test(y, tested, nuisance)["beta"]
    return {
        "sd": np.sqrt(within / (len(y) - unadjusted.shape[1])),
        "cohens_f": adjusted_means.std() / np.sqrt(within / len(y)),
        "partial_f": np.sqrt((residual_squares(nuisance) - full) / full),
    }


def wild_t(y, tested, nuisance, signs):
    """The t of one wild bootstrap resample: the fit without `tested`, plus signed residuals."""
    fitted = hat_matrix(nuisance) @ y
    return robust_test(fitted + signs * (y - fitted), tested, nuisance)["t"]


def distinct_orders(values):
    return set(permutations(values))


def intraclass(y, subject, night, group):
    """ICC(2,1), ICC(3,1) and the nights' p by Henderson's third method, with all dummies."""
    subjects, nights, groups = (np.eye(f.max() + 1)[f] for f in (subject, night, group))
    full = hat_matrix(np.column_stack([subjects, nights, groups]))
    error_df = round(len(y) - np.trace(full))
    error = y @ (y - full @ y) / error_df

    def mean_square_and_variance(own, others):
        added = full - hat_matrix(np.column_stack(others))
        df = round(np.trace(added))
        mean_square = y @ added @ y / df
        return mean_square, df, (mean_square - error) * df / np.trace(own.T @ added @ own)

    *_, of_subjects = mean_square_and_variance(subjects, [nights, groups])
    nights_square, nights_df, of_nights = mean_square_and_variance(nights, [subjects, groups])
    return {
        "icc": of_subjects / (of_subjects + of_nights + error),
        "icc_consistency": of_subjects / (of_subjects + error),
        "night_p": stats.f.sf(nights_square / error, nights_df, error_df),
    }


def two_group_angles(first, second):
    """The turn between two groups less than a quarter turn apart, and Welch's t of it."""
    directions = [stats.circmean(angles) for angles in (first, second)]
    weights = [
        len(angles) * np.mean(np.cos(angles - mean)) ** 2 / np.mean(np.sin(angles - mean) ** 2)
        for angles, mean in zip((first, second), directions, strict=True)
    ]
    shared = np.arctan2(weights @ np.sin(directions), weights @ np.cos(directions))
    welch = stats.ttest_ind(np.sin(first - shared), np.sin(second - shared), equal_var=False)
    return (directions[0] - directions[1] + np.pi) % (2 * np.pi) - np.pi, welch.statistic
