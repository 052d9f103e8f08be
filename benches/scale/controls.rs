//! What values, groups and lists cost in `bpc audit`, on made-up purchases.

use std::fmt::Write as _;
use std::path::{Path, PathBuf};

use crate::measure::{BPC, costs, duration, header};

const CASES: usize = 100_000;

const PLAIN_RULES: &str = "
obligation achieve @pay after @invoice within 2d
obligation achieve @approve after @order within 1h
obligation forbid @pay until @approve
obligation forbid count(pay) > count(invoice)
obligation forbid @pay and data(amount) > 990
obligation forbid @approve and same(resource) after @order
obligation forbid @pay and data(vendor) = V7
obligation forbid @pay after @pay
obligation achieve @invoice after @order
obligation achieve @approve after data(amount) > 900
";

const RULES_ON_VALUES: &str = r#"
obligation forbid @pay unless abs(last(invoice, amount) - last(order, amount)) <= 50
obligation forbid @approve and this(resource) = last(order, resource)
obligation forbid @pay and this(time) > last(invoice, time) + 3d
obligation forbid @pay and data(vendor) in (V1, V2, V3)
obligation forbid @pay unless on(workday) and this(clock) >= "07:00"
obligation forbid @pay and sum(pay, amount) > sum(invoice, amount)
obligation forbid distinct(approve, resource) > 1
obligation forbid @pay and this(amount) > last(order, amount) * 1.1
obligation forbid @order and this(amount) > 990
obligation achieve @pay and this(amount) = last(invoice, amount) after @invoice
"#;

fn purchases(cases: usize, folder: &Path) -> PathBuf {
    let mut text = "case,activity,time,resource,vendor,amount,company,line\n".to_owned();
    for case in 0..cases {
        for (step, activity) in ["order", "approve", "invoice", "pay"].into_iter().enumerate() {
            let time = 1_700_000_000 + case * 60 + step * 3_001;
            let person = (case + step * (case % 97)) % 50;
            let amount = case * 7 % 1_000 + step;
            let vendor = case % 500;
            writeln!(
                text,
                "{case},{activity},{time},P{person},V{vendor},{amount}.50,ours,{case}-{step}"
            )
            .unwrap();
        }
    }
    let file = folder.join(format!("purchases-{cases}.csv"));
    std::fs::write(&file, text).unwrap();
    file
}

pub fn beside_plain_rules(folder: &Path) {
    let list: String = (0..1_000_000).map(|line| format!("V{}\n", line * 100)).collect();
    std::fs::write(folder.join("blocked.txt"), list).unwrap();
    let with = |rule: &str| format!("{RULES_ON_VALUES}obligation {rule}");
    let jobs = [
        ("ten plain rules", PLAIN_RULES.to_owned()),
        ("ten rules on values", RULES_ON_VALUES.to_owned()),
        (
            "those, and one `per vendor, day`",
            with("forbid sum(order, amount) > 2000 per vendor, day"),
        ),
        (
            "those, and one group of all events",
            with("forbid sum(pay, amount) > sum(order, amount) * 9 per company"),
        ),
        ("those, and a group for each event", with("forbid @pay after @pay per line")),
        (
            "those, and a list of a million lines",
            with("forbid @pay and data(vendor) in file(\"blocked.txt\")"),
        ),
    ];
    let files: [String; 6] = std::array::from_fn(|index| {
        let file = folder.join(format!("controls-{index}.bpc"));
        std::fs::write(&file, &jobs[index].1).unwrap();
        file.display().to_string()
    });
    let commands = files.each_ref().map(|file| [BPC, "audit", file]);
    let [small, large] = [(CASES, 3), (3 * CASES, 1)].map(|(cases, runs)| {
        costs(commands.each_ref().map(|command| &command[..]), &purchases(cases, folder), runs)
    });
    header("rules | time | against plain rules | three times the log");
    for (index, (job, _)) in jobs.iter().enumerate() {
        assert_eq!(small[index].status, 1, "{job}");
        let seconds = small[index].seconds;
        let against_plain = seconds / small[0].seconds;
        let growth = large[index].seconds / seconds;
        println!("| {job} | {} | {against_plain:.1}× | {growth:.1}× |", duration(seconds));
    }
}
