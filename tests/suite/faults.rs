//! The reference data's table of inputs that are easy to get wrong, each with its right result.

use crate::support::{Folder, Output, shared};

/// Letter case and white space do not count.
fn says(output: &Output, word: &str) -> bool {
    let squeezed = |text: &str| text.to_lowercase().split_whitespace().collect::<String>();
    squeezed(&format!("{}{}", output.stdout, output.stderr)).contains(&squeezed(word))
}

fn meets(folder: &Folder, command: &str, output: &Output, condition: &str) -> bool {
    match condition.split_once([':', '=']) {
        Some(("says", word)) => says(output, word),
        Some(("never", word)) => !says(output, word),
        Some(("refused", word)) => output.status == 2 && says(output, word),
        Some(("violated", count)) => {
            let report = folder.json(command);
            report["logs"][0]["obligations"][0]["cases"]["violated"]
                == count.parse::<u64>().unwrap()
        }
        None if condition == "violated" => output.status == 1,
        None if condition == "compliant" => output.status == 0,
        None if condition == "flagged" => {
            folder.run(&format!("{command} --deny-warnings --deny-caveats")).status != 0
        }
        _ => panic!("there is no condition {condition}"),
    }
}

#[test]
#[ignore = "needs the reference data"]
fn each_known_fault_gets_its_right_result() {
    let folder = Folder::new();
    folder.copy(&shared("faults"), ".");
    let table = folder.read("expected.tsv");
    let mut wrong = Vec::new();
    for row in table.lines().skip(1) {
        let [name, command, right, ..] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let output = folder.run(command);
        let meets_all =
            |option: &str| option.split(" & ").all(|part| meets(&folder, command, &output, part));
        if !right.split(" | ").any(meets_all) {
            wrong.push(format!("{name}: not {right}\n{}{}", output.stdout, output.stderr));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(table.lines().count() > 70);
}
