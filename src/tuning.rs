//! The tuned constants of the controller, of `minimize`'s verdict and of the tuner. They were chosen on the corpus of
//! `make stress` and on the tuning problems of `make bench`.

// The controller.

/// The tolerances that ordinary solvers accept. A relative one near 1 means "do nothing", and
/// SciPy's integrators and root finders object below 2e-14.
pub(crate) const LOOSEST: f64 = 0.1;
pub(crate) const TIGHTEST: f64 = 1e-13;
/// That range is left where an answer at its loose end has a smaller relative error than this, or one
/// at its tight end a larger, since no relative tolerance gives those.
pub(crate) const ODD_ERROR: f64 = 1e-6;
/// The two tolerances of a measurement differ by at least this factor, so that the finer answer
/// shows most of the rougher one's error.
pub(crate) const MEASURING_RATIO: f64 = 5.0;
/// A measurement speaks for tolerances within this factor of its own.
pub(crate) const SPAN: f64 = 30.0;
/// It is repeated once the solve has made this many times its calls, which bounds its share.
pub(crate) const CALL_RATIO: f64 = 7.0;
/// The most that the tolerance moves in one go without evidence, so that one wild answer does little harm.
pub(crate) const LEAP: f64 = 100.0;
/// A warm start may make one answer better than its level says, so a rate falls only to this share.
pub(crate) const STEEPEST_FALL: f64 = 0.5;
/// An inner solver that reports no residual may do nothing unnoticed, so it is asked for this much less.
pub(crate) const UNREPORTED_CAUTION: f64 = 0.5;
/// What fails this often in a row is no accident.
pub(crate) const STRIKES: u32 = 3;
/// The most refinements of one answer in a row. A solver with an iteration limit gains little by each.
pub(crate) const MAX_REFINEMENTS: usize = 12;
/// Sums in another order differ by up to this many roundings, even in an exact function.
pub(crate) const ROUNDINGS: f64 = 100.0;

// The accuracy of the steps.

/// A gradient's error may be this fraction of the projected gradient. Descent needs less than 1.
pub(crate) const ERROR_FRACTION: f64 = 0.2;
/// A setback cuts that fraction by the first factor, and each step that progresses restores it by the second.
pub(crate) const CAUTION: (f64, f64) = (0.1, 1.2);
/// So many steps, plus this share of all, that lower neither the objective nor its slope are a setback.
pub(crate) const PATIENCE: (f64, f64) = (15.0, 0.1);
/// The variables get new units once those would improve the conditioning this many times. Less can be
/// an accident of a few pairs.
pub(crate) const RESCALING_GAIN: f64 = 100.0;

// A tuner, whose host never asks again about a point that it was told too roughly.

/// The error of the gradients may be this fraction of the signal.
pub(crate) const HOST_FRACTION: f64 = 0.08;
/// That of the objective may be this fraction of the largest gain that a step has promised.
pub(crate) const OBJECTIVE_FRACTION: f64 = 0.03;
/// That of a constraint may be this fraction of a step's gain. The next step may gain a hundred times less.
pub(crate) const CONSTRAINT_FRACTION: f64 = 0.003;
/// One measurement of a value's error may be small by chance, so it is taken so many times, and as many again
/// when it is stated to the caller.
pub(crate) const VALUE_MARGIN: f64 = 3.0;
/// In a step, a value's shift returns towards 0 by the first share of the bend or the second of the change. Where
/// that eats into a gain, the third is the most, or MMA would take it for a curvature.
pub(crate) const RETURN: (f64, f64, f64) = (0.05, 0.5, 0.1);

// The verdict.

/// The default tolerance, relative to the objective's scale, and what is accepted where the function's own
/// errors allow no more.
pub(crate) const AIM: f64 = 1e-8;
pub(crate) const ACCEPTABLE: f64 = 1e-6;
/// The estimate goes by the least curvature of at most so many steps.
pub(crate) const CURVATURE_WINDOW: usize = 30;
/// An estimate that passes is on probation for this share of the steps so far.
pub(crate) const PROBATION: f64 = 0.25;
/// In that time it must fall by the first factor. By the second it has passed at once, since only a
/// curvature that many times below any seen could then hide an error.
pub(crate) const PROBATION_FALL: (f64, f64) = (10.0, 1e8);
/// Two confirming answers are each this many times tighter than the last. An iterative solver removes the errors that matter
/// most last, so a shallow measurement may miss them.
pub(crate) const CONFIRMING_RATIOS: [f64; 2] = [30.0, 10.0];
/// One quantity dwarfs another, so that chance does not explain the difference, from this ratio on.
pub(crate) const CLEAR: f64 = 10.0;
/// Misfits of the slope over steps of different lengths have one cause if they agree to this fraction.
pub(crate) const AGREEMENT: f64 = 0.2;
/// No choice of units explains a point or a fall that has grown this many times.
pub(crate) const ESCAPE: f64 = 1e50;
