//! All that a solve knows between two steps. It is plain data, which the coroutine only borrows.

use super::constraints::Merit;
use super::costly::Regime;
use super::course::Course;
use super::descent::{Descent, Records};
use super::probation::Probation;
use super::ray::Ray;
use super::targets::Scales;
use super::units::Units;
use crate::accuracy::Sampler;
use crate::checkpoint::stored;
use crate::tuning::STRIKES;
use crate::{Options, Problem, Result};

pub(super) struct State {
    pub(super) descent: Descent,
    pub(super) sampler: Sampler,
    pub(super) units: Units,
    pub(super) watch: Watch,
    pub(super) regime: Regime,
    /// These two are on loan to the channel during a step.
    pub(super) merit: Option<Box<Merit>>,
    pub(super) normalisation: f64,
    /// Whether it has been loaded, and the function is yet to bear out its answer.
    pub(super) is_unconfirmed: bool,
}

/// How the solve is getting on.
pub(super) struct Watch {
    /// Whether the start is still to be made feasible, and whether it has been evaluated.
    pub(super) needs_projection: bool,
    pub(super) is_evaluated: bool,
    pub(super) has_just_stepped: bool,
    pub(super) course: Course,
    pub(super) records: Records,
    pub(super) probation: Option<Probation>,
    /// Those at the end of the last step, unless something has changed since.
    pub(super) scales: Option<Scales>,
    /// What a survey has shown the error at the current point to be.
    pub(super) surveyed: Option<f64>,
    /// Whether the values of all its probes have fitted their slopes.
    pub(super) is_gradient_borne_out: bool,
    /// Since the last progress: the setbacks that no better answer has cured, and the last looks that
    /// found a reason to go on.
    pub(super) setbacks: u32,
    pub(super) reprieves: u32,
    /// The points of late at which the best answer had a gradient smaller than its error.
    pub(super) drownings: u32,
    /// How often the steps have been stuck, and a change of units or the tests of an ending had to take over.
    pub(super) rescues: u32,
    /// How far the values have been seen to scatter beyond their errors.
    pub(super) roughness: f64,
    /// What all the steps have gained, whatever the corrections have done to the values.
    pub(super) gained: f64,
    /// The error that costly answers leave, however well the steps do on them.
    pub(super) unresolved: f64,
    /// One that has stayed near the constraints. It counts once any point has met them.
    pub(super) ray: Option<Ray>,
}

impl Watch {
    /// Counts a reason to go on that has gained nothing yet. False once there have been too many.
    pub(super) fn may_reprieve(&mut self) -> bool {
        self.reprieves += 1;
        self.reprieves <= 2 * STRIKES
    }
}

impl State {
    pub(super) fn new(problem: &Problem, options: &Options) -> Result<Self> {
        let (d, structure) = (problem.dimension(), problem.structure());
        let descent = Descent::for_function(problem, options)?;
        let is_sequential = structure.has_jacobian() && descent.has_faces();
        let merit = (structure.count() > 0)
            .then(|| Merit::new(structure, d, is_sequential))
            .transpose()?
            .map(Box::new);
        Ok(Self {
            descent,
            merit,
            normalisation: 0.0,
            is_unconfirmed: false,
            sampler: Sampler::new(d, (options.min_accuracy, options.max_accuracy))?,
            units: Units::new(d)?,
            watch: Watch {
                needs_projection: true,
                is_evaluated: false,
                has_just_stepped: false,
                course: Course::new(d)?,
                records: Records::NONE,
                probation: None,
                scales: None,
                surveyed: None,
                is_gradient_borne_out: false,
                setbacks: 0,
                reprieves: 0,
                drownings: 0,
                rescues: 0,
                roughness: 0.0,
                gained: 0.0,
                unresolved: 0.0,
                ray: None,
            },
            regime: Regime::Stepwise,
        })
    }
}

stored! {
    Watch: is_evaluated, has_just_stepped, course, records, probation, scales, surveyed, is_gradient_borne_out,
    setbacks, reprieves, drownings, rescues, roughness, gained, unresolved, ray; not needs_projection
}
