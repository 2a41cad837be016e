//! Writes the model's terms out as expressions, which give what `Terms::write` does.

use nfsrd_core::Result;
use nfsrd_core::fitting::Link;
use nfsrd_core::formula::{Expression, Formula, Operation, Term};

use crate::AdditiveModel;
use crate::curves::Curve;
use crate::line::Line;
use crate::products::{Product, REACH};
use crate::terms::Terms;

pub(crate) fn formula(model: &AdditiveModel) -> Result<Formula> {
    let column = |position: usize| Expression::new(Operation::Column(position), []);
    let product = |Product { columns, lines }: &Product| {
        let [first, second] =
            [0, 1].map(|at| place(&lines[at], &column(columns[at])).clamp(-REACH, REACH));
        (columns.to_vec(), first * second)
    };
    let sources = (0..model.importances.len()).map(|position| (vec![position], column(position)));
    let sources = sources.chain(model.products.iter().map(product));
    let values = sources.zip(&model.terms).flat_map(|((columns, source), terms)| {
        values(terms, &source, columns[0]).into_iter().map(move |value| (columns.clone(), value))
    });
    let terms = values.zip(model.coefficients.rows()).map(|((columns, value), coefficients)| {
        Term { columns, value, coefficients: coefficients.to_vec() }
    });
    let link = Link::of(&*model.loss, model.intercepts.len())?;
    Ok(Formula { terms: terms.collect(), ..Formula::constant(link, model.intercepts.to_vec()) })
}

fn values(terms: &Terms, source: &Expression, position: usize) -> Vec<Expression> {
    let line = terms.line.as_ref().map(|line| place(line, source));
    let logarithm = terms.logarithm.iter().map(|logarithm| {
        let raised = source.clone().clamp(logarithm.least, f64::INFINITY);
        place(&logarithm.line, &Expression::new(Operation::Logarithm, [raised]))
            .unless_missing(source, 0.0)
    });
    let curve =
        terms.curve.iter().zip(&line).flat_map(|(curve, line)| polynomials(curve, source, line));
    let label = |label: &String| Expression::new(Operation::Label(position, label.clone()), []);
    let missing = terms.marks_missing.then(|| Expression::from(0.0).unless_missing(source, 1.0));
    let numbers = line.iter().cloned().chain(logarithm).chain(curve);
    numbers.chain(terms.categories.iter().map(label)).chain(missing).collect()
}

fn place(line: &Line, source: &Expression) -> Expression {
    let inside = (source.clone() * line.unit).clamp(line.limits[0], line.limits[1]);
    ((inside + -line.mean) * line.slope).unless_missing(source, 0.0)
}

fn polynomials(curve: &Curve, source: &Expression, line: &Expression) -> Vec<Expression> {
    let (knots, half) = (&curve.ranks.0, source.clone() * 0.5);
    let rank = knots.array_windows().fold(
        Expression::from(knots[0].1),
        |rank, &[(left, low), (right, high)]| {
            let slope = 1.0 / (right / 2.0 - left / 2.0).max(f64::MIN_POSITIVE);
            rank + ((half.clone() + -left / 2.0) * slope).clamp(0.0, 1.0) * (high - low)
        },
    );
    let (mut previous, mut current) = (Expression::from(1.0), rank.clone());
    let term = |(degree, slope): (u32, &f64)| {
        let value = (current.clone() * 2.0 + line.clone() * -slope).unless_missing(source, 0.0);
        let share = f64::from(degree) / f64::from(degree + 1);
        let next = rank.clone() * current.clone() * (1.0 + share) + previous.clone() * -share;
        previous = std::mem::replace(&mut current, next);
        value
    };
    (1..).zip(&curve.slopes).map(term).collect()
}
