//! Requirements from regulations and the literature, by their numbers in the reference data.

#[test]
fn each_requirement_tells_a_process_that_obeys_it_from_one_that_does_not() {
    let rows: Vec<&str> = include_str!("requirements.tsv").lines().skip(1).collect();
    for row in &rows {
        let [number, rule, obeys, breaks] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let outcome = |process| {
            let model = bpc::compile("m.bpc", &format!("{process}; obligation {rule}"));
            model
                .and_then(|model| model.check())
                .unwrap_or_else(|error| panic!("{number}: {error}"))
                .outcome()
                .name()
        };
        assert_eq!([obeys, breaks].map(outcome), ["compliant", "violated"], "{number}");
    }
    assert_eq!(rows.len(), 72);
}
