//! Every flag, clause and `task` detail has an effect, or is an error or a warning.

use serde_json::Value;

use crate::support::{Folder, check, codes, first_obligation};

/// `Register`, a wait of three days, the subprocess `Assess`, and then a choice between `Pay` and
/// nothing. `Pay` is in the lane `Cashier` inside `Finance`.
const CLAIM: &str = r#"<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL" id="d">
<collaboration id="c"><participant id="pool" name="Insurer" processRef="p"/></collaboration>
<process id="p">
  <laneSet id="lanes">
    <lane id="l1" name="Desk"><flowNodeRef>register</flowNodeRef></lane>
    <lane id="l2" name="Finance"><flowNodeRef>pay</flowNodeRef><childLaneSet id="inner">
      <lane id="l3" name="Cashier"><flowNodeRef>pay</flowNodeRef></lane>
    </childLaneSet></lane>
  </laneSet>
  <startEvent id="s" name="Filed"/>
  <task id="register" name="Register"/>
  <intermediateCatchEvent id="wait" name="Cool off">
    <timerEventDefinition><timeDuration>P3D</timeDuration></timerEventDefinition>
  </intermediateCatchEvent>
  <subProcess id="assess" name="Assess"><task id="inspect" name="2b. Inspect damage"/></subProcess>
  <callActivity id="call" name="Screen" calledElement="q"/>
  <exclusiveGateway id="g" name="Covered?"/>
  <task id="pay" name="Pay"/>
  <boundaryEvent id="late" attachedToRef="pay">
    <timerEventDefinition><timeDuration>P2D</timeDuration></timerEventDefinition>
  </boundaryEvent>
  <endEvent id="e" name="Closed"/>
  <sequenceFlow id="f1" sourceRef="s" targetRef="register"/>
  <sequenceFlow id="f2" sourceRef="register" targetRef="wait"/>
  <sequenceFlow id="f3" sourceRef="wait" targetRef="assess"/>
  <sequenceFlow id="f4" sourceRef="assess" targetRef="call"/>
  <sequenceFlow id="f5" sourceRef="call" targetRef="g"/>
  <sequenceFlow id="f6" name="yes" sourceRef="g" targetRef="pay"/>
  <sequenceFlow id="f7" name="no" sourceRef="g" targetRef="e"/>
  <sequenceFlow id="f8" sourceRef="pay" targetRef="e"/>
  <sequenceFlow id="f9" sourceRef="late" targetRef="e"/>
</process>
<process id="q"><task id="look" name="Look up"/></process>
</definitions>"#;

fn claim(lines: &str) -> Value {
    let rules = format!("process claim from \"claim.bpmn\" pool Insurer\n{lines}");
    Folder::with(rules).and("claim.bpmn", CLAIM).json("check m.bpc")
}

/// Asserts that a report has one diagnostic, with this code and these words.
fn assert_only(report: &Value, code: &str, words: &str, input: &str) {
    assert_eq!(codes(report), [code], "{input}: {}", report["diagnostics"]);
    let diagnostic = report["diagnostics"][0].to_string();
    assert!(diagnostic.contains(words), "{input}: {diagnostic}");
}

#[test]
fn a_detail_that_the_model_overrules_or_contradicts_is_pointed_out() {
    for (line, code, words) in [
        ("task Assess takes 5d", "no-effect", "as long as its content"),
        ("task Screen takes 5d", "no-effect", "as long as its content"),
        ("task Assess by expert", "no-effect", "does not reach the steps inside"),
        ("task Screen if done(Register)", "no-effect", "does not hold back"),
        ("task Filed takes 1h", "no-effect", "takes no time"),
        ("task Closed takes 1h", "no-effect", "takes no time"),
        ("task 'Covered?/yes' takes 1h", "no-effect", "takes no time"),
        ("task 'Cool off' takes 1h", "no-effect", "to 3d"),
        ("task 'Cool off' takes 9d", "no-effect", "to 3d"),
        ("task Pay takes 9d", "no-effect", "after 2d"),
        ("task Pay takes 1h task 'pay' takes 2h", "no-effect", "id overrules"),
        ("task Pay by Desk", "ambiguous-model", "gives `Pay` to `Cashier`"),
        ("task Pay by robot", "ambiguous-model", "gives `Pay` to `Cashier`"),
        ("task Pay by Cashier obligation permit role(Finance)", "ambiguous-model", "`Finance`"),
        ("task 'Covered?' takes 1h", "unused", "a gateway is no step"),
        ("task 'Covered?' { asked }", "unused", "a gateway is no step"),
        ("task start takes 1h", "misplaced-start-or-end", "takes no time"),
        ("task end by robot", "misplaced-start-or-end", "has no role"),
        ("block settle = seq(a, b) task settle takes 1h", "duplicate-name", "twice"),
    ] {
        let mut report = claim(&format!("{line} obligation achieve @Register"));
        // The id `pay` and the label `Pay` differ only in letter case.
        report["diagnostics"].as_array_mut().unwrap().retain(|one| one["code"] != "letter-case");
        assert_only(&report, code, words, line);
    }
}

#[test]
fn a_detail_that_counts_draws_no_warning() {
    for line in [
        "task Register takes 1h by Desk",
        "task Pay takes 1h by Cashier",
        "task 'Cool off' takes 3d",
        "task Assess { assessed }",
        "task 'Covered?/yes' { covered } if done(Register)",
        "task Assess by expert obligation forbid @Assess unless role(expert)",
        "obligation forbid @'2b. Inspect damage' unless @inspect",
    ] {
        let report = claim(&format!("{line} obligation achieve @Register"));
        assert!(codes(&report).is_empty(), "{line}: {}", report["diagnostics"]);
    }
    let without_lanes = CLAIM.replace("<laneSet", "<!--").replace("</laneSet>", "-->");
    let rules =
        "process c from 'c.bpmn' pool Insurer task Pay by clerk obligation permit role(clerk)";
    let report = Folder::with(rules).and("c.bpmn", without_lanes).json("check m.bpc");
    assert!(codes(&report).is_empty(), "{}", report["diagnostics"]);
}

#[test]
fn a_timer_does_not_fire_sooner_for_a_takes() {
    let rule = "obligation achieve @'Cool off' after @Register within 1d";
    let report = claim(&format!("task 'Cool off' takes 1h {rule}"));
    assert_eq!(first_obligation(&report)["verdict"], "violated");
}

#[test]
fn a_clause_that_cannot_matter_is_pointed_out() {
    for (rule, code, words) in [
        ("achieve count(b) <= 1", "weak-rule", "holds at `start`"),
        ("achieve not @b", "weak-rule", "holds at `start`"),
        ("achieve @c or count(a) = count(b)", "weak-rule", "holds at `start`"),
        ("achieve @c unless not done(b)", "weak-rule", "holds at `start`"),
        ("permit not (x)", "weak-rule", "holds at `start`"),
        ("forbid @c until not (x)", "weak-rule", "for that step alone"),
        ("achieve @c when @a unless @a or @b", "weak-rule", "own step settles"),
        ("achieve done(a) when @a", "weak-rule", "own step settles"),
        ("forbid @b and x unless x", "weak-rule", "excuses all"),
        ("forbid @b otherwise achieve done(b)", "weak-rule", "breach itself"),
        ("forbid @b unless @a", "no-effect", "two tasks at once"),
        ("achieve @b or @c unless @c", "no-effect", "obeyed anyway"),
        ("achieve @c after @a until @c", "no-effect", "meets the rule anyway"),
        ("forbid @b or @c until @c", "no-effect", "breaks the rule anyway"),
        ("achieve @c after @a until @start", "no-effect", "never comes after"),
        ("permit @a within 1h", "syntax", "takes no clauses"),
    ] {
        assert_only(&check(&format!("seq(a, b {{ x }}, c) obligation {rule}")), code, words, rule);
    }
}

#[test]
fn a_clause_that_can_matter_draws_no_warning() {
    for rule in [
        "achieve @end and count(b) <= 1",
        "achieve count(b) >= 1",
        "achieve @c after @a until @a",
        "achieve done(b) when @a",
        "forbid @b unless done(a)",
        "forbid @b until @b unless x",
        "forbid @b otherwise achieve @c",
        "forbid @b after @start or @b until @a",
    ] {
        let report = check(&format!("seq(a, b {{ x }}, c) obligation {rule}"));
        assert!(codes(&report).is_empty(), "{rule}: {}", report["diagnostics"]);
    }
}

#[test]
fn a_pass_that_rests_on_a_default_has_a_caveat() {
    let careless = "seq(open, note, rate { risky }, xor(escalate, skip))";
    let careful = "seq(open, note, xor(rate_low, seq(rate { risky }, escalate)))";
    let explicit = "seq(open, clear { -risky }, rate { risky })";
    for (process, rule, caveat) in [
        (careless, "achieve @escalate after @open unless not (risky)", Some("by-default")),
        (careless, "achieve @escalate after @open unless not done(rate)", Some("by-default")),
        (careless, "achieve count(escalate) = 0 after @open", Some("by-default")),
        (careless, "achieve not (risky or done(escalate)) after @open", Some("by-default")),
        (careless, "achieve @note and not (risky) after @open", None),
        (careless, "achieve not (risky) after @open until @note", None),
        (careful, "achieve @escalate after @open unless not (risky)", None),
        (explicit, "achieve @open after @open unless not (risky)", None),
    ] {
        let folder = Folder::with(format!("{process} obligation {rule}"));
        for engine in ["sweep", "search", "exhaustive"] {
            let report = folder.json(&format!("check m.bpc --engine {engine}"));
            assert_eq!(first_obligation(&report)["verdict"], "compliant", "{rule}");
            assert_eq!(first_obligation(&report)["caveat"].as_str(), caveat, "{process} {rule}");
        }
        assert_eq!(folder.run("check m.bpc --deny-caveats").status, i32::from(caveat.is_some()));
    }
}

#[test]
fn a_rule_for_after_the_end_is_told_that_nothing_follows() {
    for trigger in ["@end", "done(end)", "over"] {
        let source = format!("task end {{ over }} seq(a) obligation forbid @a after {trigger}");
        let output = Folder::with(source).run("check m.bpc --deny-caveats");
        assert_eq!(output.status, 1);
        assert!(output.stdout.contains("no step comes after `end`"), "{}", output.stdout);
    }
}

#[test]
fn counts_that_drift_are_not_blamed_on_the_budget() {
    let process = "seq(loop(seq(lend, xor(return, skip))), xor(a, b))";
    let drifting = "obligation forbid count(return) > count(lend)";
    let output = Folder::with(format!("{process} {drifting}")).run("check m.bpc");
    assert!(
        output.stdout.contains("drift") && !output.stdout.contains("budget"),
        "{}",
        output.stdout
    );

    // Whether some run obeys the second rule alone turns on counts that drift apart.
    let process = "xor(seq(loop(lend), return), seq(a, b, c, d))";
    let rules = "obligation forbid @lend obligation achieve count(lend) < count(return)";
    let report = Folder::with(format!("{process} {rules}")).json("check m.bpc --levels");
    assert_only(&report, "no-compliant-run", "cannot follow every run", rules);
}

#[test]
fn what_is_declared_absent_as_the_error_advises_draws_no_warning() {
    for (rule, advice, declaration) in [
        ("forbid @sign until @review", "`task review {}`", "task review {}"),
        (
            "forbid @sign unless role(notary)",
            "`task NAME {} by notary`",
            "task attest {} by notary",
        ),
    ] {
        let source = format!("task sign by clerk seq(sign) obligation {rule}");
        assert_only(&check(&source), "unknown-name", advice, rule);
        let report = check(&format!("{declaration} {source}"));
        assert!(codes(&report).is_empty(), "{rule}: {}", report["diagnostics"]);
        assert_eq!(first_obligation(&report)["verdict"], "violated");
    }
}

#[test]
fn a_declaration_that_may_be_a_slip_still_draws_a_warning() {
    for source in [
        "task reveiw {} seq(review { seen }, sign) obligation forbid @reveiw after @sign",
        "task attest by notary seq(sign) obligation forbid role(notary)",
        "task attest {} by notary task sign by notary seq(sign) obligation permit role(notary)",
        "task review {} seq(sign) obligation achieve @sign",
    ] {
        assert!(codes(&check(source)).contains(&"unused"), "{source}");
    }
    let report = claim("task 'Inspect damage' {} obligation forbid @'Inspect damage'");
    assert_only(&report, "unused", "2b. Inspect damage", "a shortened label");
}

#[test]
fn a_guard_that_takes_away_an_empty_branch_is_pointed_out() {
    for (process, is_taken_away) in [
        ("seq(xor(test { ok }, skip), ship)", true),
        ("and(xor(test { ok }, retest { ok }, skip), seq(pack, ship))", true),
        ("seq(xor(test { ok }, skip), xor(ship, scrap))", false),
        ("seq(xor(test { ok }, skip), waive { ok }, ship)", false),
        ("seq(loop(seq(build, xor(test { ok }, skip))), ship)", false),
        ("xor(seq(test { ok }, ship), skip)", false),
    ] {
        let report = check(&format!("task ship if ok {process} obligation achieve @test"));
        let expected: &[&str] = if is_taken_away { &["unreachable"] } else { &[] };
        assert_eq!(codes(&report), expected, "{process}");
    }
}

#[test]
fn a_flag_without_effect_draws_a_warning_and_keeps_the_status() {
    let folder = Folder::with("seq(a { x }) obligation r: achieve x")
        .and("claim.bpmn", CLAIM)
        .and("rules.bpc", "obligation achieve @a")
        .and("log.csv", "case,activity,time\n1,a,2024-01-01T10:00:00Z\n");
    for (command, flags) in [
        ("check m.bpc --syntax-only", "--levels|--engine sweep|--full-trace|--budget 5|--verbose"),
        ("check m.bpc --syntax-only", "--deny-caveats|--allow-undecided|--obligation r"),
        ("check m.bpc --engine stem", "--budget 5"),
        ("check m.bpc --format sarif", "--verbose"),
        ("traces m.bpc --count", "--limit 3|--unroll 2|--obligation r"),
        ("report m.bpc", "--open|--timezone UTC|--activity task"),
        ("report rules.bpc --log log.csv", "--levels|--budget 5"),
        ("init claim.bpmn -o -", "--open|--resource who"),
        ("audit rules.bpc log.csv --format csv", "--limit 1"),
    ] {
        let plain = folder.run(command);
        assert!(!plain.stderr.contains("no effect"), "{command}: {}", plain.stderr);
        for flag in flags.split('|') {
            let output = folder.run(&format!("{command} {flag}"));
            let warning = format!("`{}` has no effect", flag.split(' ').next().unwrap());
            assert!(output.stderr.contains(&warning), "{command} {flag}: {}", output.stderr);
            assert_eq!(
                (output.status, output.stdout),
                (0, plain.stdout.clone()),
                "{command} {flag}"
            );
        }
    }
    assert_eq!(folder.run("check m.bpc --syntax-only --deny-warnings").status, 0);
    assert_eq!(folder.run("check m.bpc --syntax-only --deny-warnings --levels").status, 1);
    assert_eq!(folder.run("check m.bpc --engine stem --levels --budget 5").stderr, "");
}

#[test]
fn a_model_that_no_selected_process_comes_from_draws_a_warning() {
    let folder = Folder::with("seq(a) obligation achieve @a").and("claim.bpmn", CLAIM);
    for command in ["check", "traces", "ir", "draw"] {
        let says = |selection: &str| {
            let output = folder.run(&format!("{command} m.bpc --model claim.bpmn {selection}"));
            (output.stdout + &output.stderr).contains("`claim.bpmn` is left out")
        };
        assert!(says("--process main"), "{command}");
        assert!(!says("--process claim/Insurer") && !says(""), "{command}");
    }
}

#[test]
fn a_shortened_label_is_completed_for_models_and_logs() {
    let rule = "obligation achieve @'inspect damage'";
    let suggestion = "did you mean `\"2b. Inspect damage\"`?";
    assert!(claim(rule)["diagnostics"][0]["help"].as_str().unwrap().starts_with(suggestion));
    let log = "case,activity,time\n1,2b. Inspect damage,2024-01-01T10:00:00Z\n";
    let output = Folder::with(rule).and("log.csv", log).run("audit m.bpc log.csv --format short");
    assert!(output.stdout.contains(suggestion), "{}", output.stdout);
}

#[test]
fn the_repl_sends_a_log_to_audit_and_lists_only_the_steps_of_a_net() {
    let folder = Folder::with_examples().and("cases.xes.gz", [0x1f, 0x8b]);
    assert!(folder.pipe("repl", ":load cases.xes.gz").stdout.contains("`:audit cases.xes.gz`"));
    let shown = folder.pipe("repl examples/trip.bpmn", ":tree").stdout;
    assert!(shown.contains("is no tree") && shown.contains("\n  \"Cancel hotel\""), "{shown}");
    assert!(!shown.contains('→') && !shown.contains("listens for"), "{shown}");
}

#[cfg(unix)]
#[test]
fn the_workflow_fails_without_the_address_of_bpc() {
    let workflow =
        std::fs::read_to_string(crate::support::root().join("examples/ci/compliance.yml")).unwrap();
    assert!(!workflow.contains("vars."));
    let first_command = workflow.lines().find_map(|line| line.split_once("run: ")).unwrap().1;
    let passes = |address| {
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", first_command.trim_matches('\'')]).env("BPC_REPOSITORY", address);
        shell.output().unwrap().status.success()
    };
    assert!(!passes("") && passes("../bpc"));
}

#[test]
fn a_prohibition_that_takes_the_end_of_a_subprocess_for_its_beginning_is_pointed_out() {
    for rule in ["forbid @Assess until @inspect", "forbid @'2b. Inspect damage' after @assess"] {
        assert_only(&claim(&format!("obligation {rule}")), "weak-rule", "only when it ends", rule);
    }
    for rule in ["forbid @Assess until @Register", "forbid @Assess unless done(inspect)"] {
        assert!(codes(&claim(&format!("obligation {rule}"))).is_empty(), "{rule}");
    }
}
