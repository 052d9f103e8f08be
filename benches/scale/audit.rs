//! `bpc audit` on the Sepsis log, repeated. `BPC_PEERS` names a Python that has r4pm, pm4py and polars.

use std::io::{BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{BPC, costs, duration, header};

const RULES: &str = r#"
obligation achieve @"IV Antibiotics" after @"ER Sepsis Triage" within 1h
obligation achieve @LacticAcid after @"ER Sepsis Triage" within 3h
obligation forbid @"IV Antibiotics" until @"IV Liquid"
obligation forbid count(CRP) > count(Leucocytes)
obligation forbid @"Release A" and data(CRP) > 100
obligation achieve @CRP after @Leucocytes until not @CRP
obligation forbid @"ER Registration" unless role(A)
obligation forbid @"Admission NC" after @"Admission NC"
obligation achieve @"ER Triage" after @"ER Registration"
obligation achieve @"Admission IC" after data(LacticAcid) > 2.5
"#;

/// Each prints its seconds, without the time that it takes to start.
const PEERS: [(&str, &str, &str); 3] = [
    ("r4pm loads", "xes", "import r4pm\nT\nr4pm.import_item('EventLog', file)"),
    ("polars loads", "csv", "import polars as p\nT\np.read_csv(file, separator=';', infer_schema=False).with_columns(p.col('Complete Timestamp').str.to_datetime('%Y/%m/%d %H:%M:%S%.3f'))"),
    (
        "pm4py loads, and checks ten Declare rules",
        "csv",
        "import pandas, pm4py\nT\nlog = pandas.read_csv(file, sep=';', keep_default_na=False, low_memory=False)
log['Complete Timestamp'] = pandas.to_datetime(log['Complete Timestamp'])
log = pm4py.format_dataframe(log, case_id='Case ID', activity_key='Activity', timestamp_key='Complete Timestamp')
pairs = [('ER Triage', 'CRP'), ('IV Liquid', 'IV Antibiotics'), ('ER Registration', 'ER Triage'), ('Leucocytes', 'CRP'), ('CRP', 'Release A')]
pm4py.conformance_declare(log, {kind: {pair: {'support': 1, 'confidence': 1} for pair in pairs} for kind in ['response', 'precedence']})",
    ),
];

fn repeated(shared: &Path, format: &str, times: usize, folder: &Path) -> PathBuf {
    let (file, mut text) = (folder.join(format!("sepsis-{times}.{format}")), String::new());
    let mut out = BufWriter::new(std::fs::File::create(&file).unwrap());
    if format == "xes" {
        flate2::read::GzDecoder::new(std::fs::File::open(shared.join("sepsis.xes.gz")).unwrap())
            .read_to_string(&mut text)
            .unwrap();
        let (first, last) = (text.find("<trace>").unwrap(), text.rfind("</log>").unwrap());
        [&text[..first]]
            .into_iter()
            .chain(vec![&text[first..last]; times])
            .chain([&text[last..]])
            .for_each(|piece| out.write_all(piece.as_bytes()).unwrap());
    } else {
        text = std::fs::read_to_string(shared.join("sepsis.csv")).unwrap();
        writeln!(out, "{}", text.lines().next().unwrap()).unwrap();
        (0..times).for_each(|copy| {
            text.lines().skip(1).for_each(|row| writeln!(out, "{copy}-{row}").unwrap())
        });
    }
    file
}

pub fn beside_peers(folder: &Path) {
    let shared = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/logs");
    if !shared.is_dir() {
        return println!("needs the reference data");
    }
    let rules = folder.join("sepsis.bpc");
    std::fs::write(&rules, RULES).unwrap();
    header("log | job | time | against bpc | peak memory");
    for format in ["xes", "csv"] {
        let [small, large] = [19, 190].map(|times| repeated(&shared, format, times, folder));
        let [[own], [tenfold]] = [(&small, 5), (&large, 2)]
            .map(|(log, runs)| costs([&[BPC, "audit", rules.to_str().unwrap()]], log, runs));
        std::fs::remove_file(large).unwrap();
        for (job, cost) in [("bpc audits", own), ("bpc audits ten times the log", tenfold)] {
            assert_eq!(cost.status, 1);
            println!(
                "| {format} | {job} | {} | {:.1}× | {:.0} MB |",
                duration(cost.seconds),
                cost.seconds / own.seconds,
                cost.megabytes
            );
        }
        for (python, (job, _, code)) in std::env::var_os("BPC_PEERS")
            .iter()
            .cycle()
            .zip(PEERS.iter().filter(|peer| peer.1 == format))
        {
            let script = format!(
                "import sys, time\nfile = sys.argv[1]\n{}\nprint(time.process_time() - began)",
                code.replace("\nT\n", "\nbegan = time.process_time()\n")
            );
            let times = (0..3).map(|_| {
                let output =
                    Command::new(python).args(["-c", &script]).arg(&small).output().unwrap();
                let last = String::from_utf8_lossy(&output.stdout)
                    .lines()
                    .last()
                    .and_then(|line| line.parse().ok());
                last.unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr)))
            });
            let seconds = times.fold(f64::INFINITY, f64::min);
            println!(
                "| {format} | {job} | {} | {:.1}× | |",
                duration(seconds),
                seconds / own.seconds
            );
        }
    }
}
