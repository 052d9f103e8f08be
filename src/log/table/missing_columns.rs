//! Words the error for columns that cannot be found, with flags that fit the file's own first rows.

use super::choosing::{Chooser, NO_TIME};
use crate::log::{FirstRow, Problem, Purpose, flag_with};
use crate::text::{code, listed, nearest};

const NAMED_BY_FLAGS: [Purpose; 6] = [
    Purpose::Case,
    Purpose::Activity,
    Purpose::Time,
    Purpose::Resource,
    Purpose::Role,
    Purpose::Lifecycle,
];

/// One error that names all that are missing, if any are.
pub(super) fn missing_columns(chooser: &Chooser<'_>) -> Option<Box<Problem>> {
    let has_header = chooser.layout().first_row == FirstRow::HeaderOrTitle;
    if has_header && header_is_an_event(chooser) {
        return Some(no_header(chooser));
    }
    let mut faults = Vec::new();
    let mut flags = Vec::new();
    let mut unnamed = Vec::new();
    for purpose in NAMED_BY_FLAGS {
        let given = chooser.layout().columns_for(purpose);
        let is_wrong = |name: &&String| {
            chooser.header.named(name).is_none() && (purpose, &name[..]) != (Purpose::Time, NO_TIME)
        };
        for name in given.iter().filter(is_wrong) {
            faults.push(format!("there is no column {}", code(name)));
            let meant = nearest(name, chooser.header.names.iter().map(String::as_str));
            flags.extend(meant.map(|meant| flag_with(&purpose.flag(), meant)));
        }
        let is_found = chooser.header.column_for(purpose, chooser.layout()).is_some();
        if given.is_empty() && !is_found && is_needed(purpose, chooser) {
            unnamed.push(purpose);
        }
    }
    if faults.is_empty() && unnamed.is_empty() {
        return None;
    }
    if chooser.header.names.iter().any(|name| name.starts_with("ocel:")) {
        return Some(Problem::object_centric());
    }
    if !unnamed.is_empty() {
        let purposes =
            listed(unnamed.iter().map(|purpose| format!("the {}", purpose.name())), "or");
        faults.push(format!("no column has a usual name for {purposes}"));
    }
    for (purpose, column) in guesses(chooser, &unnamed) {
        flags.push(flag_with(&purpose.flag(), chooser.name(column)));
    }
    Some(Problem::invalid(faults.join(", and ")).help(advice(chooser, &flags, &unnamed)))
}

/// A log needs no times unless a rule does. But one that has them must not be read in another order.
fn is_needed(purpose: Purpose, chooser: &Chooser<'_>) -> bool {
    let has_times =
        |column| chooser.sample.is_filled(column) && chooser.sample.has_written_times(column);
    match purpose {
        Purpose::Case | Purpose::Activity => true,
        Purpose::Time => chooser.query.needs_time || chooser.all_columns().any(has_times),
        _ => false,
    }
}

fn advice(chooser: &Chooser<'_>, flags: &[String], unnamed: &[Purpose]) -> String {
    let columns = listed(chooser.header.names.iter().map(code), "and");
    let mut advice = format!("the columns are {columns}");
    if !flags.is_empty() {
        advice = format!("if it names the right columns, give `{}`; {advice}", flags.join(" "));
    } else if !unnamed.is_empty() {
        let flags = listed(unnamed.iter().map(|purpose| code(purpose.flag())), "and");
        advice = format!("say which it is with {flags}; {advice}");
    }
    if unnamed.contains(&Purpose::Time) {
        advice += &if chooser.query.needs_time {
            "; a rule or `--since` depends on time, so the log needs times".to_owned()
        } else {
            format!(
                "; where no column has the events' times, give {NO_TIME} as the name of that column"
            )
        };
    }
    advice
}

/// Whether the row that was taken for the header has a time where the rows below it have theirs.
fn header_is_an_event(chooser: &Chooser<'_>) -> bool {
    let is_time = |column: usize| {
        chooser.sample.written_time(chooser.name(column)).is_some()
            && chooser
                .sample
                .values(column)
                .take(5)
                .all(|value| chooser.sample.written_time(value).is_some())
    };
    !chooser.header.has_usual_names() && chooser.all_columns().any(is_time)
}

fn no_header(chooser: &Chooser<'_>) -> Box<Problem> {
    let mut flags = vec!["--no-header".to_owned()];
    for (purpose, column) in guesses(chooser, &[Purpose::Case, Purpose::Activity, Purpose::Time]) {
        flags.push(format!("{} {}", purpose.flag(), column + 1));
    }
    let flags = flags.join(" ");
    Problem::invalid("this row looks like an event, so the log has no header").help(format!(
        "name the columns by their numbers; if those are the right ones, give `{flags}`"
    ))
}

/// Columns whose first values would do for these purposes. Each is a guess, for the user to confirm.
fn guesses(chooser: &Chooser<'_>, purposes: &[Purpose]) -> Vec<(Purpose, usize)> {
    let sample = chooser.sample;
    let others = NAMED_BY_FLAGS.into_iter().filter(|purpose| !purposes.contains(purpose));
    let taken: Vec<usize> =
        others.flat_map(|purpose| chooser.header.columns_for(purpose, chooser.layout())).collect();
    let is_free = |column: &usize| sample.is_filled(*column) && !taken.contains(column);
    let mut free: Vec<usize> = chooser.all_columns().filter(is_free).collect();
    let mut guesses = Vec::new();
    let mut guess = |purpose: Purpose, tests: &[&dyn Fn(usize) -> bool]| {
        let found = tests.iter().find_map(|fits| free.iter().position(|&column| fits(column)));
        if let Some(index) = found
            && purposes.contains(&purpose)
        {
            guesses.push((purpose, free.remove(index)));
        }
    };
    let has_words = |column| sample.values(column).all(|value| value.contains(char::is_alphabetic));
    let is_no_time = |column| !sample.has_written_times(column);
    guess(
        Purpose::Time,
        &[&|column| sample.has_written_times(column), &|column| sample.has_times(column)],
    );
    let has_digits =
        |column| sample.values(column).all(|value| value.contains(|c: char| c.is_ascii_digit()));
    // In a file without a header, the name of a column is its first value.
    let has_repeats = |column| {
        sample.has_repeats(column)
            || sample.values(column).any(|value| value == chooser.name(column))
    };
    let may_be_case = |column| is_no_time(column) && has_repeats(column);
    guess(
        Purpose::Case,
        &[
            &|column| may_be_case(column) && has_digits(column),
            &|column| may_be_case(column) && !has_words(column),
            &may_be_case,
        ],
    );
    guess(Purpose::Activity, &[&|column| is_no_time(column) && has_words(column), &is_no_time]);
    prefer_time_of_events(chooser, &mut guesses, &free);
    guesses.sort_by_key(|&(purpose, _)| purpose as u8);
    guesses
}

/// A time that is the same in all rows of a case, such as that of its creation, is not that of its events.
fn prefer_time_of_events(chooser: &Chooser<'_>, guesses: &mut [(Purpose, usize)], free: &[usize]) {
    let case = match guesses.iter().find(|(purpose, _)| *purpose == Purpose::Case) {
        Some(&(_, column)) => vec![column],
        None => chooser.header.columns_for(Purpose::Case, chooser.layout()),
    };
    let Some((_, time)) = guesses.iter_mut().find(|(purpose, _)| *purpose == Purpose::Time) else {
        return;
    };
    let differs = |column| chooser.sample.differs_within_a_case(column, &case);
    let is_better = |&column: &usize| chooser.sample.has_written_times(column) && differs(column);
    if !differs(*time) {
        *time = free.iter().copied().find(is_better).unwrap_or(*time);
    }
}
