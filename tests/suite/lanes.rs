//! The roles that a model's lanes give to its steps.

use crate::engines::model;
use crate::support::{Folder, codes, each, first_obligation};

/// A lane that lists the elements with these ids, and may hold more XML.
fn lane(name: &str, ids: &str, inside: &str) -> String {
    let listed: String = ids.chars().map(|id| format!("<flowNodeRef>{id}</flowNodeRef>")).collect();
    format!("<lane name='{name}'>{listed}{inside}</lane>")
}

fn set(lanes: &[(&str, &str)]) -> String {
    let lanes: String = lanes.iter().map(|(name, ids)| lane(name, ids, "")).collect();
    format!("<laneSet>{lanes}</laneSet>")
}

fn folder(elements: &str, flows: &str, rules: &str) -> Folder {
    Folder::with(format!("process p from \"m.bpmn\"\nobligation {rules}"))
        .and("m.bpmn", model("urn:vendor", elements, flows))
}

/// Whether the rule holds. The engines must agree.
fn holds(elements: &str, flows: &str, rule: &str) -> bool {
    let folder = folder(elements, flows, rule);
    let statuses = ["sweep", "search", "exhaustive"]
        .map(|engine| folder.run(&format!("check m.bpc --engine {engine}")).status);
    assert!(statuses == [0; 3] || statuses == [1; 3], "{rule}: {statuses:?}");
    statuses[0] == 0
}

fn messages(elements: &str, rule: &str, code: &str) -> Vec<String> {
    let report = folder(elements, "a>b b>c", rule).json("check m.bpc");
    assert!(first_obligation(&report).is_object(), "{report}");
    let found = codes(&report).into_iter().zip(each(&report["diagnostics"], "message"));
    found.filter(|(own, _)| *own == code).map(|(_, message)| message.into()).collect()
}

#[test]
fn a_step_has_the_lane_of_its_subprocess_only_if_none_lists_it() {
    let subprocess = "<subProcess id='u'><task id='x'/><task id='y'/></subProcess>";
    let elements = set(&[("Boss", "au"), ("Clerk", "x")]) + subprocess;
    assert!(holds(&elements, "a>u", "forbid @x and role(Boss)"));
    assert!(holds(&elements, "a>u", "forbid @x unless role(Clerk)"));
    assert!(holds(&elements, "a>u", "forbid @y unless role(Boss)"));
}

#[test]
fn the_lanes_of_a_subprocess_lie_inside_those_of_its_process() {
    let own_lanes = set(&[("Clerk", "x"), ("Boss", "y")]);
    let flow = "<sequenceFlow sourceRef='x' targetRef='y'/>";
    let subprocess =
        format!("<subProcess id='u'>{own_lanes}<task id='x'/><task id='y'/>{flow}</subProcess>");
    let elements = set(&[("Office", "auxy")]) + &subprocess;
    assert!(holds(&elements, "a>u", "forbid @x unless role(Office) and role(Clerk)"));
    assert!(holds(&elements, "a>u", "forbid @y and same(role) after @x"));
}

#[test]
fn a_step_has_its_lanes_of_every_set() {
    let elements =
        set(&[("Clerk", "ab"), ("Boss", "c")]) + &set(&[("North", "a"), ("South", "bc")]);
    assert!(holds(&elements, "a>b b>c", "forbid @b unless role(Clerk) and role(South)"));
    assert!(messages(&elements, "achieve @c", "ambiguous-model").is_empty());
}

/// Sharing a lane is not transitive, so no engine may treat the steps as falling into classes.
#[test]
fn same_role_holds_where_the_innermost_lanes_share_one() {
    let lanes = set(&[("Clerk", "ab"), ("Boss", "cd")]) + &set(&[("North", "ad"), ("South", "bc")]);
    let never_interrupts = "<boundaryEvent id='t' attachedToRef='a' cancelActivity='false'/>";
    for as_net in ["", never_interrupts] {
        let elements = format!("{lanes}{as_net}");
        for (first, second, shares) in [
            ('a', 'b', true),
            ('b', 'c', true),
            ('c', 'd', true),
            ('a', 'd', true),
            ('a', 'c', false),
            ('b', 'd', false),
        ] {
            let rule = format!("forbid @{second} and same(role) after @{first}");
            assert_eq!(holds(&elements, "a>b b>c c>d", &rule), !shares, "{rule}");
        }
    }
    let parallel = lanes + "<parallelGateway id='g'/><parallelGateway id='h'/>";
    let flows = "g>a g>b a>h b>h h>c c>d";
    assert!(!holds(&parallel, flows, "achieve @c and same(role) after @a or @b"));
    assert!(holds(&parallel, flows, "achieve (@c or @d) and same(role) after @a or @b"));
}

#[test]
fn an_outer_lane_does_not_make_roles_the_same() {
    let inner = set(&[("Clerk", "a"), ("Boss", "b")]).replace("laneSet", "childLaneSet");
    let elements = format!("<laneSet>{}</laneSet>", lane("Office", "ab", &inner));
    assert!(holds(&elements, "a>b", "forbid @b and same(role) after @a"));
    assert!(holds(&elements, "a>b", "forbid @b unless role(Office)"));
}

#[test]
fn by_replaces_all_the_lanes_of_a_step() {
    let elements = set(&[("Clerk", "ab")]) + &set(&[("North", "ab")]);
    assert!(holds(&elements, "a>b", "forbid @b and same(role) after @a\ntask b by Robot"));
}

#[test]
fn two_lanes_of_one_set_that_list_a_step_are_warned_of() {
    let elements = set(&[("Clerk", "abc"), ("Boss", "bc")]);
    let found = messages(&elements, "achieve @c", "ambiguous-model");
    assert_eq!(found, ["the task `b` is in two lanes, `Clerk` and `Boss`"]);
    assert!(holds(&elements, "a>b b>c", "forbid @b unless role(Clerk) and role(Boss)"));
}

#[test]
fn lanes_that_look_alike_are_warned_of_and_stay_different() {
    let rule = "forbid @b and same(role) after @a";
    for (name, warnings) in [("back office", 1), ("BackOffice", 1), ("Back Office", 0), ("Shop", 0)]
    {
        let elements = set(&[("Back Office", "a"), (name, "bc")]);
        assert_eq!(messages(&elements, rule, "letter-case").len(), warnings, "{name}");
        assert_eq!(holds(&elements, "a>b b>c", rule), name != "Back Office");
    }
}

#[test]
fn an_assignment_that_contradicts_a_lane_is_warned_of_where_rules_read_roles() {
    let expression = |text: &str| {
        format!(
            "><potentialOwner><resourceAssignmentExpression><formalExpression>{text}</formalExpression></resourceAssignmentExpression></potentialOwner>"
        )
    };
    let zeebe =
        "><extensionElements><v:assignmentDefinition candidateGroups='clerk'/></extensionElements>";
    let jbpm = "><ioSpecification><dataInput id='i' name='GroupId'/></ioSpecification>\
        <dataInputAssociation><targetRef>i</targetRef><assignment><from>Clerk</from></assignment></dataInputAssociation>";
    // The task `a` is in the lane `Clerk`, and `b` and `c` are in `Boss`.
    let cases = [
        ([">", "v:candidateGroups='Boss, Clerk'>", ">"], 1),
        ([">", zeebe, ">"], 1),
        ([">", jbpm, ">"], 1),
        ([">", &expression("user(ann), group(clerk)"), ">"], 1),
        (["v:assignee='ann'>", "v:assignee='ann'>", ">"], 1),
        (["v:assignee='${starter}'>", "v:assignee='${starter}'>", ">"], 1),
        ([">", "v:candidateGroups='boss'>", "v:candidateGroups='interns'>"], 1),
        (["v:candidateGroups='clerk'>", "v:candidateGroups='boss'>", "v:assignee='ann'>"], 0),
        (["v:candidateGroups='g1'>", "v:candidateGroups='g2'>", "v:candidateGroups='g2'>"], 0),
        ([">", "v:candidateGroups='boss, board'>", ">"], 0),
        ([">", "v:assignee='${clerk}'>", ">"], 0),
    ];
    for (settings, warnings) in cases {
        let tasks = "abc"
            .chars()
            .zip(settings)
            .map(|(id, own)| format!("<userTask id='{id}' {own}</userTask>"));
        let elements = set(&[("Clerk", "a"), ("Boss", "bc")]) + &tasks.collect::<String>();
        for rule in ["forbid @b and same(role) after @a", "forbid @b unless role(Boss)"] {
            assert_eq!(
                messages(&elements, rule, "engine-specific").len(),
                warnings,
                "{settings:?}"
            );
        }
        assert!(messages(&elements, "achieve @c", "engine-specific").is_empty());
    }
}
