//! The exponents that a CBF file declares for its power cones.

use super::auxiliary::{Composite, mean_cone};
use super::entropies::Packed;
use super::words::{Section, index, whole};
use crate::input::printable;
use crate::{Error, number};
use sdp_problem::model::{Cone, Model};

/// The sets of `POWCONES`, and of `POW*CONES`.
#[derive(Default)]
pub(super) struct Powers([Vec<Vec<f64>>; 2]);

/// A cone of the file. A power cone gets its weights, and an entropy its place, once there is a model.
#[derive(Clone)]
pub(super) enum Declared {
    Plain(Cone),
    Power {
        is_dual: bool,
        set: usize,
        size: usize,
    },
    /// A power cone of equal weights.
    Mean {
        is_dual: bool,
        size: usize,
    },
    Packed(Box<Packed>),
    Composite(Composite, usize),
}

impl Powers {
    /// Reads either section, of at most `most` numbers.
    pub fn read(&mut self, section: &mut Section, is_dual: bool, most: usize) -> Result<(), Error> {
        let (count, total) =
            section.next(["cones", "exponents"], |[count, total]| Ok((whole(count)?, whole(total)?)))?;
        let (head, sets, mut found) = (section.lines.number(), &mut self.0[usize::from(is_dual)], 0usize);
        if total > most {
            return Err(section
                .lines
                .locate(Error::too_large(format!("{total} exponents do not fit in memory"))));
        }
        for _ in 0..count {
            let length = section.count()?;
            found = found.saturating_add(length);
            if length == 0 {
                return Err(section
                    .lines
                    .locate(Error::malformed("a power cone needs at least one exponent")));
            } else if found > total {
                break;
            }
            let exponent = |[word]: [&[u8]; 1]| match number::finite(word)? {
                value if value > 0.0 => Ok(value),
                value => Err(Error::malformed(format!("the exponent {value} is not positive"))),
            };
            sets.push((0..length).map(|_| section.next(["exponent"], exponent)).collect::<Result<_, _>>()?);
        }
        if found != total {
            let cause = format!("{} declares {total} exponents, but its cones have {found}", section.keyword);
            return Err(Error::malformed(cause)
                .at_line(head)
                .with_hint("the counts of the cones must add up"));
        }
        Ok(())
    }

    /// The cone of a `name` such as `@0:POW`.
    pub fn cone_named(&self, name: &[u8], size: usize) -> Result<Declared, Error> {
        let (is_dual, set) = match name {
            [b'@', set @ .., b':', b'P', b'O', b'W'] if !set.is_empty() => (false, set),
            [b'@', set @ .., b':', b'P', b'O', b'W', b'*'] if !set.is_empty() => (true, set),
            _ => {
                let error =
                    Error::malformed(format!("`{}` is not the name of a power cone", printable(name, 40)));
                return Err(error.with_hint(
                    "it is @k:POW or @k:POW*, with k counting the sets of POWCONES or POW*CONES",
                ));
            }
        };
        let sets = &self.0[usize::from(is_dual)];
        let set = index(set, if is_dual { "POW*CONES set" } else { "POWCONES set" }, sets.len())?;
        match sets[set].len() {
            count if count > size => Err(Error::malformed(format!(
                "this power cone has {count} exponents, but only {size} coordinates"
            ))),
            _ => Ok(Declared::Power { is_dual, set, size }),
        }
    }

    /// Gives `model` the exponents, and returns what makes its cones, of the variables or else of the rows.
    pub fn add_to(&self, model: &mut Model) -> impl Fn(&mut Model, &Declared, bool) -> Cone + use<> {
        let weights = self.0.each_ref().map(|sets| Vec::from_iter(sets.iter().map(|set| model.weights(set))));
        move |model, declared, is_of_rows| match *declared {
            Declared::Composite(_, size) if is_of_rows => Cone::Zero(size),
            Declared::Composite(_, size) => Cone::Free(size),
            Declared::Mean { is_dual, size } => mean_cone(model, size, is_dual),
            Declared::Packed(ref packed) => packed.add_to(model),
            Declared::Plain(cone) => cone,
            Declared::Power { is_dual: false, set, size } => Cone::Power(weights[0][set], size),
            Declared::Power { is_dual: true, set, size } => Cone::DualPower(weights[1][set], size),
        }
    }
}
