//! Residuals and their derivatives, as columns over the rows of a design.

use super::{
    Design, MAX_PARAMETERS, Matrix, Vector,
    box_qp::BoxProblem,
    design::fill_shape,
    kernels::{self, Block, LANES},
};
use crate::{Form, Parameter, Term, bounds::Bounds, parameter::Values};

/// The least expected count, which keeps the deviance finite where the curve is zero.
const MIN_EXPECTED: f64 = 1e-100;

/// What is minimised. A row of weight 0 is left out.
#[derive(Debug, Clone)]
pub struct Objective {
    pub design: Design,
    pub bounds: Bounds,
    /// What the curve is multiplied by before it is compared with `target`.
    pub weights: Vec<Block>,
    pub target: Vec<Block>,
    /// Whether the error is the Poisson deviance, and not the sum of squared differences.
    pub poisson: bool,
}

/// An objective under one form, with the buffers that spare every evaluation an allocation.
#[derive(Debug)]
pub struct Evaluator<'a> {
    pub objective: &'a Objective,
    pub terms: &'static [Term],
    /// The parameter of each column: the amplitudes in the order of `terms`, then the shapes'.
    pub parameters: Vec<Parameter>,
    /// For each term on single ages, its shape and then its ascent.
    by_age: Vec<Block>,
    slopes_by_age: Vec<Block>,
    columns: Vec<Block>,
    /// Target less fit; deviance residuals under Poisson.
    residuals: Vec<Block>,
    /// Under Poisson, the slope of each residual against its expected count, negated.
    links: Vec<Block>,
    /// The amplitudes' block is filled as they are solved for; the rest by `normal_equations`.
    pub gram: Matrix,
    pub scratch: Matrix,
    pub evaluations: u64,
    pub iterations: u64,
}

impl<'a> Evaluator<'a> {
    pub fn new(objective: &'a Objective, form: Form) -> Self {
        let terms = form.terms();
        let shapes = terms.iter().flat_map(|term| term.shape_parameters()).copied();
        let parameters: Vec<Parameter> =
            terms.iter().map(|term| term.amplitude()).chain(shapes).collect();
        let zeros = |blocks: usize| vec![[0.0; LANES]; blocks];
        let (ages, blocks) = (objective.design.ages.len(), objective.design.blocks());
        Self {
            objective,
            terms,
            by_age: zeros(2 * terms.len() * ages),
            slopes_by_age: zeros(3 * ages),
            columns: zeros(parameters.len() * blocks),
            residuals: zeros(blocks),
            links: zeros(blocks),
            parameters,
            gram: Matrix::default(),
            scratch: Matrix::default(),
            evaluations: 0,
            iterations: 0,
        }
    }

    pub fn column(&self, index: usize) -> &[Block] {
        &self.columns[index * self.residuals.len()..][..self.residuals.len()]
    }

    pub fn residuals(&self) -> &[f64] {
        &self.residuals.as_flattened()[..self.objective.design.rows]
    }

    /// The error at `values`.
    pub fn error(&mut self, values: &Values) -> f64 {
        self.fill_shapes(values);
        self.fill_residuals(values)
    }

    /// The error once the amplitudes of `values` are set to their best by least squares.
    ///
    /// This is variable projection (Golub and Pereyra 1973), within the amplitudes' bounds.
    pub fn projected_error(&mut self, values: &mut Values) -> f64 {
        self.fill_shapes(values);
        let (count, bounds) = (self.terms.len(), &self.objective.bounds);
        self.fill_gram(0..count);
        let mut linear = [0.0; MAX_PARAMETERS];
        kernels::dots(&self.objective.target, &self.columns, &mut linear[..count]);
        let (lower, upper) = (self.amplitudes(&bounds.lower), self.amplitudes(&bounds.upper));
        let mut amplitudes = self.amplitudes(values);
        BoxProblem { hessian: &self.gram, linear: &linear, lower: &lower, upper: &upper }
            .minimise(&mut amplitudes[..count], &mut self.scratch);
        for (&parameter, amplitude) in self.parameters[..count].iter().zip(amplitudes) {
            values[parameter] = amplitude;
        }
        self.fill_residuals(values)
    }

    pub fn amplitudes(&self, values: &Values) -> Vector {
        let mut amplitudes = [0.0; MAX_PARAMETERS];
        for (amplitude, &parameter) in
            amplitudes.iter_mut().zip(&self.parameters[..self.terms.len()])
        {
            *amplitude = values[parameter];
        }
        amplitudes
    }

    fn fill_shapes(&mut self, values: &Values) {
        self.evaluations += 1;
        let Objective { design, weights, .. } = self.objective;
        let buffers = self.by_age.chunks_exact_mut(2 * design.ages.len());
        for ((&term, buffer), column) in
            self.terms.iter().zip(buffers).zip(self.columns.chunks_exact_mut(weights.len()))
        {
            let (shape, ascent) = buffer.split_at_mut(design.ages.len());
            fill_shape(term, values, &design.ages, ascent, shape);
            design.reduce(shape, weights, column);
        }
    }

    fn fill_residuals(&mut self, values: &Values) -> f64 {
        let amplitudes = &self.amplitudes(values)[..self.terms.len()];
        let Objective { target, weights, poisson, .. } = self.objective;
        if !poisson {
            return kernels::combine(target, -1.0, amplitudes, &self.columns, &mut self.residuals);
        }
        self.links.fill([0.0; LANES]);
        kernels::combine(&self.links, 1.0, amplitudes, &self.columns, &mut self.residuals);
        let outputs =
            self.residuals.as_flattened_mut().iter_mut().zip(self.links.as_flattened_mut());
        for ((residual, link), (&count, &weight)) in
            outputs.zip(target.as_flattened().iter().zip(weights.as_flattened()))
        {
            if weight > 0.0 {
                (*residual, *link) = deviance_residual(count, residual.max(MIN_EXPECTED));
            }
        }
        kernels::dot(&self.residuals, &self.residuals)
    }

    /// Completes the columns, after an evaluation at the same `values`: the derivatives of
    /// the weighted curve on the search scale.
    pub fn fill_slopes(&mut self, values: &Values) {
        let Objective { design, weights, .. } = self.objective;
        let ages = &design.ages[..];
        let mut columns = self.columns.chunks_exact_mut(weights.len()).skip(self.terms.len());
        for (&term, buffer) in self.terms.iter().zip(self.by_age.chunks_exact(2 * ages.len())) {
            let ((shape, ascent), amplitude) =
                (buffer.split_at(ages.len()), values[term.amplitude()]);
            let slopes = &mut self.slopes_by_age;
            match *term.shape_parameters() {
                [alpha] => kernels::product(
                    amplitude * term.direction() * values[alpha],
                    ages,
                    shape,
                    slopes,
                ),
                [alpha, mu, lambda] => {
                    kernels::hump_slopes(
                        ages,
                        amplitude,
                        [values[alpha], values[mu], values[lambda]],
                        ascent,
                        shape,
                        slopes,
                    );
                }
                _ => {}
            }
            for (slope, column) in slopes
                .chunks_exact(ages.len())
                .take(term.shape_parameters().len())
                .zip(&mut columns)
            {
                design.reduce(slope, weights, column);
            }
        }
    }

    /// As [`Self::fill_slopes`], but of the negated residuals.
    pub fn fill_jacobian(&mut self, values: &Values) {
        self.fill_slopes(values);
        if self.objective.poisson {
            let links = self.links.as_flattened().iter().cycle();
            self.columns
                .as_flattened_mut()
                .iter_mut()
                .zip(links)
                .for_each(|(slope, link)| *slope *= link);
        }
    }

    /// Fills `gram` with J'J and returns J'r, after `projected_error` or, under Poisson, `error`.
    pub fn normal_equations(&mut self, values: &Values) -> Vector {
        self.iterations += 1;
        self.fill_jacobian(values);
        let known = if self.objective.poisson { 0 } else { self.terms.len() };
        self.fill_gram(known..self.parameters.len());
        let mut descent = [0.0; MAX_PARAMETERS];
        kernels::dots(&self.residuals, &self.columns, &mut descent[..self.parameters.len()]);
        descent
    }

    fn fill_gram(&mut self, rows: std::ops::Range<usize>) {
        let blocks = self.residuals.len();
        for row in rows {
            kernels::dots(
                &self.columns[row * blocks..][..blocks],
                &self.columns,
                &mut self.gram[row][..=row],
            );
            for column in 0..row {
                self.gram[column][row] = self.gram[row][column];
            }
        }
    }
}

/// The signed root of a cell's deviance, and its slope against the expected count, negated.
fn deviance_residual(count: f64, expected: f64) -> (f64, f64) {
    let excess = (count - expected) / expected;
    // The deviance over Pearson's term; its series avoids cancellation near a perfect fit.
    let ratio = if excess.abs() < 1e-3 {
        1.0 - excess * (1.0 / 3.0 - excess * (1.0 / 6.0 - excess / 10.0))
    } else if count == 0.0 {
        2.0
    } else {
        2.0 * (count / expected * (count / expected).ln() - excess) / excess / excess
    };
    let root = (ratio * expected).sqrt();
    (excess * root, 1.0 / root)
}
