//! Counts of what each instruction and the collector have done, summed by opcode and by line.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::ops::{AddAssign, Index, IndexMut};
use std::time::Duration;

use o42a_bytecode::DebugInfo;

use super::label;
use crate::program::{Program, Site};

/// The most rows in a table.
const ROWS: usize = 15;

/// What a run has executed, looked up, allocated and collected.
#[derive(Clone, Debug)]
pub struct Statistics {
    /// By function, then by instruction.
    sites: Vec<Vec<Counts>>,
    pub(crate) minor: Pauses,
    pub(crate) major: Pauses,
    pub(crate) compiled: Vec<Compiled>,
    /// How often machine code has left an instruction to the interpreter.
    pub(crate) exits: HashMap<Site, u64>,
}

/// One piece of machine code.
#[derive(Clone, Debug)]
pub(crate) struct Compiled {
    /// Where it was first needed.
    pub site: Site,
    pub bytes: usize,
    pub time: Duration,
}

/// What one instruction has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counts {
    pub executions: u64,
    pub hits: u64,
    pub misses: u64,
    pub objects: u64,
    pub bytes: u64,
}

/// The collections of one kind.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pauses {
    count: u64,
    total: Duration,
    longest: Duration,
}

type Sums<Key> = BTreeMap<Key, Counts>;

impl Statistics {
    pub(crate) fn new(program: &Program) -> Self {
        let functions = program.module.functions.iter();
        let sites =
            functions.map(|function| vec![Counts::default(); function.code.len()]).collect();
        let (minor, major, compiled, exits) = Default::default();
        Statistics { sites, minor, major, compiled, exits }
    }

    /// Tables for people to read, whose layout may change. `program` is the one that ran.
    pub fn report(&self, program: &Program) -> String {
        let (mut total, mut opcodes, mut lines) = (Counts::default(), Sums::new(), Sums::new());
        for ((counts, code), function) in self.sites.iter().zip(&program.module.functions).zip(0..)
        {
            for ((&counts, stored), instruction) in counts.iter().zip(&code.code).zip(0..) {
                if counts != Counts::default() {
                    let line = source_line(program, Site { function, instruction });
                    total += counts;
                    *opcodes.entry(stored.name()).or_default() += counts;
                    *lines.entry(line).or_default() += counts;
                }
            }
        }
        let Counts { executions, hits, misses, objects, bytes } = total;
        let share = |part: u64, whole: u64| 100.0 * part as f64 / whole.max(1) as f64;
        let mut report = Vec::new();

        report.push(format!("Instructions: {executions} executed"));
        let executed = |counts: &Counts| {
            [counts.executions.to_string(), format!("{:.1}%", share(counts.executions, executions))]
        };
        report.extend(table(["count", "share", "opcode"], &opcodes, |c| c.executions, executed));
        report.extend(table(["count", "share", "site"], &lines, |c| c.executions, executed));

        report.push(format!("\nInline caches: {hits} hits, {misses} misses"));
        let cached = |counts: &Counts| [counts.misses.to_string(), counts.hits.to_string()];
        report.extend(table(["misses", "hits", "site"], &lines, |c| c.misses, cached));

        report.push(format!("\nAllocation: {objects} objects, {bytes} bytes"));
        let allocated = |counts: &Counts| [counts.bytes.to_string(), counts.objects.to_string()];
        report.extend(table(["bytes", "objects", "site"], &lines, |c| c.bytes, allocated));

        report.push(format!("\nCollections: {}", self.minor.count + self.major.count));
        report.extend([self.minor.line("minor"), self.major.line("major")]);
        report.extend(self.machine_code(program));
        report.join("\n") + "\n"
    }

    fn machine_code(&self, program: &Program) -> Vec<String> {
        if self.compiled.is_empty() {
            return Vec::new();
        }
        let (mut pieces, mut exits, mut total) = (Sums::new(), Sums::new(), Counts::default());
        for Compiled { site, bytes, time } in &self.compiled {
            let counts = Counts {
                executions: time.as_micros() as u64,
                bytes: *bytes as u64,
                ..Counts::default()
            };
            *pieces.entry(source_line(program, *site)).or_default() += counts;
            total += counts;
        }
        for (&site, &misses) in &self.exits {
            let name = program.module.functions[site.function as usize].code
                [site.instruction as usize]
                .name();
            *exits.entry(format!("{name} in {}", source_line(program, site))).or_default() +=
                Counts { misses, ..Counts::default() };
        }
        let cells =
            |it: &Counts| [format!("{:.3}", it.executions as f64 / 1e3), it.bytes.to_string()];
        let ([time, bytes], all) = (cells(&total), self.exits.values().sum::<u64>());
        let mut lines = vec![format!(
            "\nMachine code: {} compiled, {bytes} bytes, {time} ms",
            self.compiled.len()
        )];
        lines.extend(table(["ms", "bytes", "site"], &pieces, |it| it.bytes, cells));
        lines.push(format!("\nFailed guards: {all}"));
        let share = |it: &Counts| {
            [it.misses.to_string(), format!("{:.1}%", 100.0 * it.misses as f64 / all as f64)]
        };
        lines.extend(table(["count", "share", "site"], &exits, |it| it.misses, share));
        lines
    }
}

impl Index<Site> for Statistics {
    type Output = Counts;

    fn index(&self, site: Site) -> &Counts {
        &self.sites[site.function as usize][site.instruction as usize]
    }
}

impl IndexMut<Site> for Statistics {
    fn index_mut(&mut self, site: Site) -> &mut Counts {
        &mut self.sites[site.function as usize][site.instruction as usize]
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Counts) {
        self.executions += other.executions;
        self.hits += other.hits;
        self.misses += other.misses;
        self.objects += other.objects;
        self.bytes += other.bytes;
    }
}

impl Pauses {
    pub fn record(&mut self, pause: Duration) {
        self.count += 1;
        self.total += pause;
        self.longest = self.longest.max(pause);
    }

    fn line(&self, kind: &str) -> String {
        let [total, longest] = [self.total, self.longest].map(|time| time.as_secs_f64() * 1e3);
        format!("{:>14} {kind}, total pause {total:.3} ms, longest {longest:.3} ms", self.count)
    }
}

/// Library code that is inlined counts for the line that uses it, which the user can change.
fn source_line(program: &Program, site: Site) -> String {
    let in_library =
        |place: Option<(&str, _)>| place.is_some_and(|at| at.0.starts_with(DebugInfo::LIBRARY));
    let frame = program.frames(site).min_by_key(|&(_, place)| in_library(place));
    frame.map(label).unwrap_or_default()
}

/// The rows of the highest rank under their headings, or nothing if every rank is zero.
fn table(
    headings: [&str; 3],
    sums: &Sums<impl AsRef<str>>,
    rank: fn(&Counts) -> u64,
    cells: impl Fn(&Counts) -> [String; 2],
) -> Vec<String> {
    let line = |[first, second, name]: [&str; 3]| format!("{first:>14} {second:>12}  {name}");
    let mut rows: Vec<_> = sums.iter().filter(|(_, counts)| rank(counts) > 0).collect();
    rows.sort_by_key(|(_, counts)| Reverse(rank(counts)));
    let headings = (!rows.is_empty()).then(|| line(headings));
    let rows = rows.into_iter().take(ROWS).map(|(name, counts)| {
        let [first, second] = cells(counts);
        line([&first, &second, name.as_ref()])
    });
    headings.into_iter().chain(rows).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::specimen;

    #[test]
    fn counts_are_summed_by_opcode_and_by_the_users_line() {
        let program = specimen();
        let mut statistics = Statistics::new(&program);
        let site = |function, instruction| Site { function, instruction };
        statistics[site(0, 0)] = Counts { executions: 1, hits: 5, misses: 1, objects: 1, bytes: 8 };
        statistics[site(0, 1)] =
            Counts { executions: 2, hits: 1, misses: 1, objects: 2, bytes: 48 };
        statistics[site(1, 0)].executions = 7;
        statistics.minor.record(Duration::from_millis(3));
        statistics.minor.record(Duration::from_millis(1));
        let expected = "\
Instructions: 10 executed
         count        share  opcode
             7        70.0%  return
             3        30.0%  void
         count        share  site
             7        70.0%  Step; two (app.o42a:9)
             3        30.0%  Main (app.o42a:3)

Inline caches: 6 hits, 2 misses
        misses         hits  site
             2            6  Main (app.o42a:3)

Allocation: 3 objects, 56 bytes
         bytes      objects  site
            56            3  Main (app.o42a:3)

Collections: 2
             2 minor, total pause 4.000 ms, longest 3.000 ms
             0 major, total pause 0.000 ms, longest 0.000 ms
";
        assert_eq!(statistics.report(&program), expected);
    }
}
