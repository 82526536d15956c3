//! Reading CBF: a keyword on a line of its own, then that section's lines.

use super::auxiliary;
use super::entropies::Entropies;
use super::powers::Powers;
use super::space::{Coordinate, Space};
use super::words::{self, Section};
use crate::input::{Lines, out_of_memory, printable};
use crate::loaded::MOST_COMMENTS;
use crate::{Error, Format, Opened, ReadOptions, Warning, number};
use sdp_problem::model::{Model, Sense};

/// What a coefficient takes here, in the model, in the model's dual and in the problem.
const BYTES_PER_ENTRY: u64 = 128;

struct Entry {
    place: (Coordinate, Coordinate),
    value: f64,
    line: usize,
}

struct Contents {
    sense: Option<Sense>,
    powers: Powers,
    entropies: Entropies,
    variables: Space,
    rows: Space,
    entries: Vec<Entry>,
    most_entries: usize,
    warnings: Vec<Warning>,
}

pub(crate) fn read(lines: &mut Lines, options: &ReadOptions) -> Result<Opened, Error> {
    let mut contents = Contents {
        sense: None,
        powers: Powers::default(),
        entropies: Entropies::default(),
        variables: Space::new(["variable", "matrix variable"]),
        rows: Space::new(["constraint", "matrix constraint"]),
        entries: Vec::new(),
        most_entries: usize::try_from(options.memory_limit / BYTES_PER_ENTRY).unwrap_or(usize::MAX),
        warnings: Vec::new(),
    };
    let mut comments = read_comments(lines)?;
    let side = super::take_side(&mut comments);
    let mut seen: Vec<(String, usize)> = Vec::new();
    loop {
        let keyword = keyword(lines, &seen).map_err(|error| lines.locate(error))?;
        if keyword == "CHANGE" {
            let remark = "only the first problem is read, not those that CHANGE makes of it";
            contents.warnings.push(Warning::new(Some(lines.number()), remark));
            break;
        }
        seen.push((keyword.clone(), lines.number()));
        contents.read_section(&mut Section { lines, keyword: &keyword })?;
        if !words::advance(lines)? {
            break;
        }
    }
    if !options.sum_duplicates {
        refuse_repeats(&mut contents.entries)?;
    }
    if let Some(line) =
        contents.variables.packed_line.or(contents.rows.packed_line).filter(|_| !contents.is_of_qics())
    {
        let remark = "SVECPSD is read as CBF 4 defines it; if QICS wrote this file, it means another problem";
        contents.warnings.push(Warning::new(Some(line), remark));
    }
    let warnings = std::mem::take(&mut contents.warnings);
    let model = contents.into_model().map_err(|error| lines.locate(error))?;
    Ok(Opened { comments, ..Opened::of_model(model, side, Format::Cbf, warnings)? })
}

/// The comments at the head of the file. It stops on the line after them.
fn read_comments(lines: &mut Lines) -> Result<Vec<String>, Error> {
    let mut comments = Vec::new();
    while lines.advance()? {
        match lines.text().trim_ascii() {
            [b'#', comment @ ..] if !comment.is_empty() && comments.len() < MOST_COMMENTS => {
                comments.push(printable(comment, 200));
            }
            [] | [b'#', ..] => {}
            _ => break,
        }
    }
    Ok(comments)
}

fn keyword(lines: &Lines, seen: &[(String, usize)]) -> Result<String, Error> {
    let mut words = words::of(lines.text());
    let keyword = printable(words.next().unwrap_or_default(), 40);
    let refuse = |cause: String, hint| Err(Error::malformed(cause).with_hint(hint));
    match (seen.last(), seen.iter().find(|(earlier, _)| *earlier == keyword)) {
        (None, _) if keyword != "VER" => {
            refuse("a CBF file must start with VER".into(), "comments start with #")
        }
        (_, Some((_, line))) => {
            refuse(format!("{keyword} was already given on line {line}"), "merge the two sections")
        }
        (Some((last, line)), _) if !keyword.starts_with(char::is_alphabetic) => {
            refuse(format!("{last} on line {line} has more lines than it declares"), "check its count")
        }
        _ if words.next().is_some() => {
            refuse(format!("`{keyword}` is not a keyword alone on its line"), "comments start with #")
        }
        _ => Ok(keyword),
    }
}

impl Contents {
    fn read_section(&mut self, section: &mut Section) -> Result<(), Error> {
        const NONE: Coordinate = Coordinate::NONE;
        match section.keyword {
            "VER" => section.next(["version"], |[version]| match words::whole(version)? {
                1..=4 => Ok(()),
                other => Err(Error::unsupported(format!("CBF version {other} is not supported"))
                    .with_hint("versions 1 to 4 are")),
            }),
            "OBJSENSE" => {
                section.next(["MIN|MAX"], |[word]| sense_named(word)).map(|sense| self.sense = Some(sense))
            }
            "VAR" => self.variables.read_scalars(section, (&self.powers, &self.entropies), self.most_entries),
            "CON" => self.rows.read_scalars(section, (&self.powers, &self.entropies), self.most_entries),
            "PSDVAR" => self.variables.read_matrices(section, self.most_entries),
            "PSDCON" => self.rows.read_matrices(section, self.most_entries),
            "INT" => self.relax(section, |this, word| this.variables.scalar(word).map(drop)),
            "PSDVARRANK1" => self.relax(section, |this, word| this.variables.matrix(word).map(drop)),
            "PSDCONRANK1" => self.relax(section, |this, word| this.rows.matrix(word).map(drop)),
            "OBJBCOORD" => self.read_entry(section, ["value"], |_, _| Ok((NONE, (NONE, 1.0)))),
            "OBJACOORD" => self.read_entries(section, ["variable", "value"], |this, [j, _]| {
                Ok((NONE, (this.variables.scalar(j)?, 1.0)))
            }),
            "OBJFCOORD" => {
                self.read_entries(section, ["matrix", "row", "column", "value"], |this, [j, k, l, _]| {
                    Ok((NONE, this.variables.entry([j, k, l])?))
                })
            }
            "BCOORD" => self.read_entries(section, ["constraint", "value"], |this, [i, _]| {
                Ok((this.rows.scalar(i)?, (NONE, 1.0)))
            }),
            "ACOORD" => self.read_entries(section, ["constraint", "variable", "value"], |this, [i, j, _]| {
                Ok((this.rows.scalar(i)?, (this.variables.scalar(j)?, 1.0)))
            }),
            "FCOORD" => {
                let names = ["constraint", "matrix", "row", "column", "value"];
                self.read_entries(section, names, |this, [i, j, k, l, _]| {
                    Ok((this.rows.scalar(i)?, this.variables.entry([j, k, l])?))
                })
            }
            "DCOORD" => {
                self.read_entries(section, ["matrix", "row", "column", "value"], |this, [i, k, l, _]| {
                    Ok((this.rows.entry([i, k, l])?.0, (NONE, 1.0)))
                })
            }
            "HCOORD" => {
                let names = ["matrix", "variable", "row", "column", "value"];
                self.read_entries(section, names, |this, [i, j, k, l, _]| {
                    Ok((this.rows.entry([i, k, l])?.0, (this.variables.scalar(j)?, 1.0)))
                })
            }
            "POWCONES" => self.powers.read(section, false, self.most_entries),
            "POW*CONES" => self.powers.read(section, true, self.most_entries),
            "QCECONES" | "QKDCONES" => self.entropies.read(section),
            other => {
                let error = Error::malformed(format!("`{other}` is not a keyword of CBF versions 1 to 4"));
                Err(section
                    .lines
                    .locate(error.with_hint("keywords are in capitals, and comments start with #")))
            }
        }
    }

    /// Checks a list of what must be integer or of rank one, and sets it aside.
    fn relax(
        &mut self,
        section: &mut Section,
        check: impl Fn(&Self, &[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (line, count) = (section.lines.number(), section.count()?);
        if count > 0 {
            let remark = format!(
                "the {} section is ignored: this is the continuous, convex relaxation",
                section.keyword
            );
            self.warnings.push(Warning::new(Some(line), remark));
        }
        (0..count).try_for_each(|_| section.next(["index"], |[word]| check(self, word)))
    }

    fn read_entries<const N: usize>(
        &mut self,
        section: &mut Section,
        names: [&str; N],
        place: Placer<N>,
    ) -> Result<(), Error> {
        (0..section.count()?).try_for_each(|_| self.read_entry(section, names, place))
    }

    fn read_entry<const N: usize>(
        &mut self,
        section: &mut Section,
        names: [&str; N],
        place: Placer<N>,
    ) -> Result<(), Error> {
        let (place, value) = section.next(names, |words| {
            let (row, (variable, weight)) = place(self, words)?;
            if self.entries.len() >= self.most_entries {
                return Err(out_of_memory(self.most_entries as u64 * BYTES_PER_ENTRY));
            }
            Ok(((row, variable), weight * number::finite(words[N - 1])?))
        })?;
        self.entries.push(Entry { place, value, line: section.lines.number() });
        Ok(())
    }

    fn is_of_qics(&self) -> bool {
        self.variables.is_of_qics() || self.rows.is_of_qics()
    }

    fn into_model(mut self) -> Result<Model, Error> {
        let no_sense =
            || Error::malformed("the file ends with no OBJSENSE").with_hint("add OBJSENSE, then MIN or MAX");
        let mut model = Model::new(self.sense.ok_or_else(no_sense)?);
        let costly = self.variables.costly_coordinates().saturating_add(self.rows.costly_coordinates());
        auxiliary::check_backing(costly, self.entries.len())?;
        let (cone, is_of_qics) = (self.powers.add_to(&mut model), self.is_of_qics());
        let sign = if is_of_qics { -1.0 } else { 1.0 };
        for (space, is_of_rows) in [(&mut self.variables, false), (&mut self.rows, true)] {
            space.add_cones(|declared| {
                let cone = cone(&mut model, declared, is_of_rows);
                (if is_of_rows { model.rows(cone) } else { model.variables(cone) }, cone)
            });
        }
        self.variables.composites.drain(..).for_each(|(cone, range)| cone.hold_variables(&mut model, range));
        self.rows.composites.drain(..).for_each(|(cone, range)| cone.hold_rows(&mut model, range));
        for Entry { place, value, .. } in self.entries {
            match (self.rows.resolve(place.0, is_of_qics), self.variables.resolve(place.1, is_of_qics)) {
                (Some((row, factor)), Some((variable, unit))) => {
                    model.coefficient(row, variable, value * (unit / factor))
                }
                (Some((row, factor)), None) => model.constant(row, sign * value / factor),
                (None, Some((variable, unit))) => model.cost(variable, value * unit),
                (None, None) => model.offset(value),
            }
        }
        Ok(model)
    }
}

/// Gives a line's row, its variable, and how often its value counts.
type Placer<const N: usize> = fn(&Contents, [&[u8]; N]) -> Result<(Coordinate, (Coordinate, f64)), Error>;

fn sense_named(word: &[u8]) -> Result<Sense, Error> {
    match word {
        b"MIN" => Ok(Sense::Minimize),
        b"MAX" => Ok(Sense::Maximize),
        _ => Err(Error::malformed(format!("`{}` is neither MIN nor MAX", printable(word, 40)))),
    }
}

fn refuse_repeats(entries: &mut [Entry]) -> Result<(), Error> {
    entries.sort_by_key(|entry| entry.place);
    let repeats = entries.array_windows().filter(|[first, second]| first.place == second.place);
    let Some([first, second]) = repeats.min_by_key(|[_, second]| second.line) else { return Ok(()) };
    Err(Error::malformed(format!("this coefficient was already given on line {}", first.line)).at_line(second.line).with_hint(
        "a matrix entry sets both (i, j) and (j, i); remove one of the two, or add them up with --sum-duplicates",
    ))
}
