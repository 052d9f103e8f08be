//! Finds the header of a CSV file, its delimiter, and the columns that matter.

use super::{Key, Layout, Place, Problem, Query};
use crate::diagnostic::Code;
use crate::limits;
use crate::text::{code, folded, grouped, listed, nearest};

/// Rows above the header, such as a title.
const TITLE_ROWS: usize = 30;

// Without case and punctuation, likeliest first.
const CASE: &str = "caseconceptname caseid casekey case casenumber caseno casename caseidentifier traceid trace processinstanceid instanceid";
const ACTIVITY: &str = "conceptname activity activityen activityname task taskname eventname event action step activityid";
const TIME: &str = "timetimestamp completetimestamp timestamp eventtime endtimestamp completetime completiontime endtime enddate completed datetime time date eventtimestamp eventdate end starttimestamp starttime startdate start";
const LIFECYCLE: &str = "lifecycletransition lifecycle";
const RESOURCE: &str = "orgresource resource username user performer";

pub(super) struct Columns {
    pub delimiter: u8,
    /// Rows to pass over, the header included.
    pub skipped: usize,
    pub names: Vec<String>,
    pub case: usize,
    pub activity: usize,
    pub time: usize,
    /// Where `time` holds only the time of day.
    pub date: Option<usize>,
    pub sorting: Option<usize>,
    /// By key: its column for an event, and that for the case.
    pub keys: Vec<[Option<usize>; 2]>,
}

pub(super) fn reader<R: std::io::Read>(input: R, delimiter: u8) -> csv::Reader<R> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .buffer_capacity(1 << 16)
        .from_reader(input)
}

fn named(names: &[String], wanted: &str) -> Option<usize> {
    let loosely = || {
        names.iter().position(|name| folded(name) == folded(wanted) && !folded(wanted).is_empty())
    };
    names.iter().position(|name| name == wanted).or_else(loosely)
}

fn find(names: &[String], given: Option<&str>, usual: &str) -> Option<usize> {
    let folded = Vec::from_iter(names.iter().map(|name| folded(name)));
    given.map_or_else(
        || usual.split(' ').find_map(|wanted| folded.iter().position(|name| name == wanted)),
        |given| named(names, given),
    )
}

fn essentials(layout: &Layout) -> [(&'static str, Option<&str>, &'static str); 3] {
    [
        ("case", layout.case.as_deref(), CASE),
        ("activity", layout.activity.as_deref(), ACTIVITY),
        ("time", layout.time.as_deref(), TIME),
    ]
}

impl Columns {
    /// The header is the first row that has the most of the three columns that every log needs.
    pub fn of(head: &[u8], query: &Query<'_>) -> Result<Self, Box<Problem>> {
        let layout = query.layout;
        let rows = b",;\t|".iter().flat_map(|&delimiter| {
            let rows =
                reader(head, delimiter).into_byte_records().map_while(Result::ok).take(TITLE_ROWS);
            rows.zip(1..).map(move |(row, skipped)| {
                let names = Vec::from_iter(row.iter().map(|name| {
                    String::from_utf8_lossy(name).trim().trim_matches(['"', '\u{feff}']).to_owned()
                }));
                (delimiter, skipped, names, row.position().map_or(0, |at| at.byte() as usize))
            })
        });
        let score = |(_, skipped, names, _): &(u8, usize, Vec<String>, usize)| {
            let found = essentials(layout)
                .into_iter()
                .filter(|&(_, given, usual)| {
                    find(names, given, usual).or(find(names, None, usual)).is_some()
                })
                .count();
            (
                found,
                names.iter().filter(|name| !name.is_empty()).count().min(3),
                std::cmp::Reverse(*skipped),
                names.len(),
            )
        };
        let (delimiter, skipped, names, start) = rows
            .max_by_key(score)
            .ok_or_else(|| Problem::new(Code::InvalidLog, "the log is empty"))?;
        let start = start + head[start..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
        let place = Place {
            start: start as u64,
            length: 400,
            line: 1 + memchr::memchr_iter(b'\n', &head[..start]).count() as u32,
            column: 1,
        };
        let located =
            |problem: Box<Problem>| problem.at(place, &String::from_utf8_lossy(&head[start..]));
        if names.len() > limits::LOG_ATTRIBUTES {
            return Err(located(Problem::new(
                Code::Limit,
                format!("the log has over {} columns", grouped(limits::LOG_ATTRIBUTES)),
            )));
        }
        let required = |flag: &str, given: Option<&str>, usual| {
            find(&names, given, usual).ok_or_else(|| {
                let message = given
                    .map_or(format!("no column has a usual name for the {flag}"), |given| {
                        format!("there is no column {}", code(given))
                    });
                let help = match given
                    .and_then(|given| nearest(given, names.iter().map(String::as_str)))
                {
                    Some(meant) => {
                        format!("did you mean {}?", code(format!("--{flag} \"{meant}\"")))
                    }
                    None => format!(
                        "name it with `--{flag}`; there are {}",
                        listed(names.iter().map(code), "and")
                    ),
                };
                located(Problem::new(Code::InvalidLog, message).help(help))
            })
        };
        let [case, activity, time] =
            essentials(layout).map(|(flag, given, usual)| required(flag, given, usual));
        let (case, activity, time) = (case?, activity?, time?);
        for (flag, given) in [("resource", &layout.resource), ("role", &layout.role)]
            .into_iter()
            .filter(|(_, given)| given.is_some())
        {
            required(flag, given.as_deref(), "")?;
        }
        let keys = query.keys.iter().map(|(key, _)| match key {
            Key::Lifecycle => [find(&names, None, LIFECYCLE), None],
            Key::Role => [find(&names, layout.role.as_deref(), "orgrole role"), None],
            Key::Group => {
                [find(&names, None, "orggroup group").filter(|_| layout.role.is_none()), None]
            }
            Key::Resource => [find(&names, layout.resource.as_deref(), RESOURCE), None],
            Key::Named(key) => [named(&names, key), named(&names, &format!("case:{key}"))],
        });
        let keys = Vec::from_iter(keys);
        let is_repeated =
            |&column: &usize| names.iter().filter(|name| **name == names[column]).count() > 1;
        if let Some(twice) = [case, activity, time]
            .into_iter()
            .chain(keys.iter().flatten().flatten().copied())
            .find(is_repeated)
        {
            return Err(located(
                Problem::new(
                    Code::InvalidLog,
                    format!("two columns are called {}", code(&names[twice])),
                )
                .help("rename one of them"),
            ));
        }
        let (date, sorting) = (
            find(&names, None, "date").filter(|&date| date != time),
            find(&names, None, "sorting"),
        );
        Ok(Self { delimiter, skipped, case, activity, time, date, sorting, keys, names })
    }

    /// What each column that was chosen stands for.
    pub fn chosen(&self, query: &Query<'_>) -> Vec<(&'static str, String)> {
        let others = query.keys.iter().zip(&self.keys).filter_map(|((key, _), columns)| {
            let part = match key {
                Key::Lifecycle => "lifecycle",
                Key::Role => "role",
                Key::Group => "group",
                Key::Resource => "resource",
                Key::Named(_) => return None,
            };
            Some((part, columns[0]?))
        });
        let all = [("case", self.case), ("activity", self.activity), ("time", self.time)]
            .into_iter()
            .chain(self.sorting.map(|column| ("ties", column)))
            .chain(others);
        all.map(|(part, column)| (part, self.names[column].clone())).collect()
    }
}
