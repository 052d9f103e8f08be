//! Reads the flags of `:audit`, which are those of `bpc audit`.

use crate::analysis::audit::AuditRequest;
use crate::text::code;

/// The flags that stand alone.
const SWITCHES: [&str; 2] = ["open", "no-header"];

/// Applies the flags in `argument`, and gives the name of the file. The error is a message.
pub(super) fn apply(argument: &str, request: &mut AuditRequest) -> Result<String, String> {
    // The name of a file may have spaces and backslashes without any quotes, so it is not split into words.
    let first_flag = if argument.starts_with("--") { Some(0) } else { argument.find(" --") };
    let (file, flags) = argument.split_at(first_flag.unwrap_or(argument.len()));
    let mut file = file.trim().to_owned();
    let mut words = shlex::split(flags).ok_or("a quote is not closed")?.into_iter();
    while let Some(word) = words.next() {
        match word.strip_prefix("--") {
            Some(flag) if SWITCHES.contains(&flag) => request.set(flag, "")?,
            Some(flag) => match flag.split_once('=') {
                Some((flag, value)) => request.set(flag, value)?,
                None => {
                    let value =
                        words.next().ok_or_else(|| format!("{} needs a value", code(&word)))?;
                    request.set(flag, &value)?;
                }
            },
            None if file.is_empty() => file = word,
            None => {
                return Err(format!("{} is no flag; a value with spaces needs quotes", code(word)));
            }
        }
    }
    if file.is_empty() {
        Err("name the log, as in `:audit orders.csv --by vendor`".into())
    } else {
        Ok(file)
    }
}
