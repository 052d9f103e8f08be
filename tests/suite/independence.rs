//! A check gives the same report whatever was asked of its model before.

use bpc::{Cancellation, Format, Model, Options, Outcome, Reason};

use crate::support::Folder;

/// Millions of steps that are too few for the graph of [`wide_net`], though enough to search it.
const SMALL: u32 = 1;
const LARGE: u32 = 50;

/// Many tasks side by side, and four more in the shape of an N, which no tree can have.
pub fn wide_net() -> Folder {
    let mut flows =
        vec!["s>first", "first>fork", "fork>a", "fork>b", "a>c", "a>both", "b>both", "both>d"]
            .into_iter()
            .map(String::from)
            .collect::<Vec<_>>();
    let mut xml = String::from(
        "<startEvent id='s'/><parallelGateway id='fork'/><parallelGateway id='both'/>",
    );
    for task in ["first", "a", "b", "c", "d"] {
        xml += &format!("<task id='{task}'/>");
    }
    for branch in 0..10 {
        xml += &format!("<task id='t{branch}'/>");
        flows.push(format!("fork>t{branch}"));
    }
    for flow in &flows {
        let (from, to) = flow.split_once('>').unwrap();
        xml += &format!("<sequenceFlow id='{from}-{to}' sourceRef='{from}' targetRef='{to}'/>");
    }
    let model = format!(
        "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'><process id='p'>{xml}</process></definitions>"
    );
    Folder::with("process m from 'm.bpmn'\nobligation forbid @first\n").and("m.bpmn", model)
}

fn compiled(folder: &Folder) -> Model {
    bpc::compile_file(folder.path("m.bpc")).unwrap()
}

fn report(model: &Model, options: &Options) -> String {
    model.check_using(options).unwrap().render(Format::Json)
}

fn cancelled() -> Options {
    let cancellation = Cancellation::new();
    cancellation.cancel();
    Options::new().cancellation(&cancellation)
}

#[test]
fn a_check_leaves_nothing_behind_for_the_next() {
    let folder = wide_net();
    let requests = [
        (Options::new().budget(SMALL), Outcome::Undecided, Some(Reason::Limit)),
        (Options::new().budget(LARGE), Outcome::Violated, None),
        (cancelled(), Outcome::Undecided, Some(Reason::Stopped)),
    ];
    let mut alone = Vec::new();
    for (options, outcome, reason) in &requests {
        let checked = compiled(&folder).check_using(options).unwrap();
        assert_eq!(checked.outcome(), *outcome);
        assert_eq!(checked.verdicts().next().unwrap().reason(), *reason);
        alone.push(checked.render(Format::Json));
    }
    // Each request comes straight after each of the other two.
    let model = compiled(&folder);
    for index in [0, 1, 2, 0, 2, 1, 0] {
        assert_eq!(report(&model, &requests[index].0), alone[index], "request {index}");
    }
}
