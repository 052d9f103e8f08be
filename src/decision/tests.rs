//! Each language's conditions, against the values for which they are true there.

use super::{Cells, Check, Formula, Language, Predicate, Space, Test, read};
use crate::syntax::rule::Comparison;
use Language::{Feel, Groovy, Java, JavaScript, Juel, Python, Unstated};

/// Reads a condition on the one variable `x`, or on any path that is called `order.total` or `Order total`.
fn predicate(text: &str, language: Language) -> Predicate {
    read(text, language, &mut |name| {
        ["x", "order.total", "Order total"].contains(&name).then_some(0)
    })
}

/// The values that are tried, and the test that singles out each.
fn samples() -> Vec<(&'static str, Test)> {
    let test = |check, holds_if_null, holds_if_undefined| Test {
        variable: 0,
        check,
        holds_if_null,
        holds_if_undefined,
    };
    let is = |check| test(check, false, false);
    vec![
        ("null", test(Check::Absent, true, false)),
        ("undefined", test(Check::Absent, false, true)),
        ("false", is(Check::Boolean(false))),
        ("true", is(Check::Boolean(true))),
        ("-1", is(Check::Number(Comparison::Equal, -1.0))),
        ("5", is(Check::Number(Comparison::Equal, 5.0))),
        ("9", is(Check::Number(Comparison::Equal, 9.0))),
        ("''", is(Check::Text(Comparison::Equal, String::new()))),
        ("a", is(Check::Text(Comparison::Equal, "a".into()))),
        ("b", is(Check::Text(Comparison::Equal, "b".into()))),
    ]
}

/// The samples for which a condition is sure to be true, among the absent ones and those of its own kind.
fn true_for(text: &str, language: Language) -> String {
    let predicate = predicate(text, language);
    assert!(predicate.is_read_whole(), "{text}: {predicate:?}");
    let is_of_its_kind = |sample: &Test| {
        let kind = std::mem::discriminant(&sample.check);
        sample.check == Check::Absent
            || predicate.tests().any(|test| std::mem::discriminant(&test.check) == kind)
    };
    let mut samples = samples();
    samples.retain(|(_, sample)| is_of_its_kind(sample));
    let space = Space::new(predicate.tests().chain(samples.iter().map(|(_, sample)| sample)));
    let condition = Formula::must_be_true(&predicate, &space);
    let holds = |sample: &Test| {
        let is_sample = Formula::of_test(sample, &space);
        let mut cells = Cells::new(space.any_values(), std::slice::from_ref(&is_sample));
        condition.holds(&cells.find(|cell| is_sample.holds(cell)).unwrap())
    };
    Vec::from_iter(samples.iter().filter(|(_, sample)| holds(sample)).map(|(name, _)| *name))
        .join(" ")
}

#[test]
fn each_form_is_true_for_the_right_values() {
    let rows = [
        (Unstated, "${x}", "true"),
        (Unstated, "#{ !x }", "null undefined false"),
        (Unstated, "${not x}", "null undefined false"),
        (Unstated, "${x == true}", "true"),
        (Unstated, "${x == false}", "false"),
        (Unstated, "${x != true}", "null undefined false"),
        (Unstated, "${x < 5}", "-1"),
        (Unstated, "${x ge 5}", "5 9"),
        (Unstated, "${!(x < 5)}", "null undefined 5 9"),
        (Unstated, "${5 < x}", "9"),
        (Unstated, "${x > -1 && x le 5 || x eq 9}", "5 9"),
        (Unstated, "${order.total >= 5.0}", "5 9"),
        (Unstated, "${order['total'] ne 5}", "null undefined -1 9"),
        (Unstated, "${x == null}", "null undefined"),
        (Unstated, "${empty x}", "null undefined ''"),
        (Unstated, "${not empty x and x != 'a'}", "b"),
        (Unstated, "#{(execution.getVariable(\"x\" )  == \"a\")}", "a"),
        (Unstated, "${execution.getVariable('order').total > 5}", "9"),
        (Unstated, "${!execution.getVariable('x').equals('a')}", "null undefined '' b"),
        (Unstated, "${execution.hasVariable('x') && x != 'a'}", "null '' b"),
        (Unstated, "${(x > 5) == true}", "9"),
        (Unstated, "= x", "true"),
        (Unstated, "= not(x)", "false"),
        (Unstated, "=x = false", "false"),
        (Unstated, "= x != 5", "null undefined -1 9"),
        (Unstated, "= not(x < 5)", "5 9"),
        (Unstated, "= not(x = 5)", "null undefined -1 9"),
        (Unstated, "= x between 0 and 5 or x = 9", "5 9"),
        (Unstated, "= x in [5..9]", "5 9"),
        (Unstated, "= x in (\"a\", \"b\")", "a b"),
        (Unstated, "= is defined(x) and x > 5", "9"),
        (Feel, "Order  total >= 5 and Order total != null", "5 9"),
        (Groovy, "x < 5", "null undefined -1"),
        (Groovy, "return x in ['a', 'b'];", "a b"),
        (Groovy, "order?.total > 5 &&\n  x != null", "9"),
        (Java, "return x > 5;", "9"),
        (Java, "return !(x > 5);", "-1 5"),
        (Java, "return \"a\".equals(x);", "a"),
        (Java, "return !x.equals(\"a\");", "'' b"),
        (Java, "return !Boolean.TRUE.equals(kcontext.getVariable(\"x\"));", "null undefined false"),
        (Java, "return (Boolean) kcontext.getVariable(\"x\");", "true"),
        (Java, "return KieFunctions.isFalse(x);", "false"),
        (Java, "return x != null && !x.isEmpty();", "a b"),
        (JavaScript, "x < 5", "null -1"),
        (JavaScript, "x !== 'a'", "null undefined '' b"),
        (JavaScript, "x === undefined", "undefined"),
        (JavaScript, "x == undefined", "null undefined"),
        (Python, "not x == 5", "null -1 9"),
        (Python, "x is not None and x not in ('a', 'b')", "''"),
        (Python, "x == True", "true"),
        (Python, "0 < x <= 5", "5"),
        (Unstated, "bpmn:getDataObject('x') = 'a'", "a"),
        (Unstated, "not(bpmn:getDataObject('x'))", "null false"),
        (Unstated, "true()", "null undefined"),
        (Juel, "false", ""),
    ];
    for (language, text, expected) in rows {
        assert_eq!(true_for(text, language), expected, "{text} in {language:?}");
    }
}

#[test]
fn what_could_be_misread_is_not_read() {
    let rows = [
        (Unstated, "${x > y}"),
        (Unstated, "${x + 1 > 5}"),
        (Unstated, "${x.size() > 0}"),
        (Unstated, "${bean.check(x)}"),
        (Unstated, "${x > 5 ? y : x < 9}"),
        (Unstated, "${x > 5} || ${x < 0}"),
        (Unstated, "${not x == 5}"),
        (Unstated, "${!x == 5}"),
        (Unstated, "${x > 'a'}"),
        (Unstated, "${x == 'it\\'s'}"),
        (Unstated, "${x == 010}"),
        (Unstated, "${x == 9007199254740993}"),
        (Unstated, "${x == 1e3}"),
        (Unstated, "${x.equals(5)}"),
        (Unstated, "${x.equalsIgnoreCase('a')}"),
        (Unstated, "${x.equals('a') == false}"),
        (Unstated, "${execution.getVariableLocal('x')}"),
        (Unstated, "= some x in xs satisfies y and x > 5"),
        (Unstated, "= if y then x > 5 else x > 9"),
        (Unstated, "the order total is large"),
        (Java, "return x == \"a\";"),
        (Java, "return x > 5 | y;"),
        (Java, "return (int) x == 5;"),
        (Java, "x = 5; return x == 5;"),
        (Groovy, "(x = 5) && x == 5"),
        (Groovy, "x == \"$y\""),
        (Groovy, "x\n(y)"),
        (Groovy, "x++ > 5 && x > 5"),
        (Groovy, "y // && x"),
        (JavaScript, "x in ['a']"),
        (JavaScript, "0 < x < 5"),
        (Python, "x is 5"),
        (Python, "x > 5 if y else x > 9"),
    ];
    for (language, text) in rows {
        assert_eq!(predicate(text, language).tests().count(), 0, "{text} in {language:?}");
    }
}

#[test]
fn the_rest_of_a_condition_is_read_around_a_part_that_is_not() {
    let predicate = predicate("${x > 5 && items.size() > 0}", Unstated);
    let space = Space::new(predicate.tests());
    let solutions =
        |formula: Formula| formula.solutions(&space.any_values(), &mut |_| true).unwrap();
    let possible = solutions(Formula::can_be_true(&predicate, &space));
    assert_eq!(space.show(0, "x", &possible[0]).description.unwrap(), "x > 5");
    assert!(solutions(Formula::must_be_true(&predicate, &space)).is_empty());
}

#[test]
fn values_are_described_with_an_example_among_them() {
    let rows = [
        ("${x > 10000}", "x > 10000", "x = 10001"),
        ("${x >= 5 && x < 9}", "5 <= x < 9", "x = 5"),
        ("${x > 5 && x < 6}", "5 < x < 6", "x = 5.5"),
        ("${x <= -2.5}", "x <= -2.5", "x = -3"),
        ("${x != 0 && x != null}", "x > 0", "x = 1"),
        ("${x != 'other' && x != 'a'}", "x != \"a\" and x != \"other\"", "x = \"other+\""),
        ("${x == null}", "x is absent", "x is absent"),
        ("${!x}", "x = false", "x = false"),
    ];
    for (text, description, example) in rows {
        let predicate = predicate(text, Unstated);
        let space = Space::new(predicate.tests());
        let solutions =
            Formula::must_be_true(&predicate, &space).solutions(&space.any_values(), &mut |_| true);
        let shown = space.show(0, "x", &solutions.unwrap()[0]);
        assert_eq!(
            (shown.description.as_deref(), &shown.spell_example()[..]),
            (Some(description), example)
        );
    }
}

#[test]
fn a_condition_past_the_limits_is_not_read() {
    let nested = |depth: usize| format!("${{{}x{}}}", "(".repeat(depth), ")".repeat(depth));
    assert!(
        predicate(&nested(crate::limits::GATEWAY_CONDITION_BRACKETS), Unstated).is_read_whole()
    );
    assert_eq!(predicate(&nested(4_000), Unstated), Predicate::Unread);
    assert_eq!(predicate(&format!("${{{}}}", "(".repeat(150)), Unstated), Predicate::Unread);
    assert!(predicate(&format!("${{{}x}}", "!".repeat(9_000)), Unstated).is_read_whole());
}
