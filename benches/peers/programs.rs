//! The programs in benches/programs, each beside its Prolog twin if it has one.

use std::collections::BTreeMap;

use crate::measure::{RUNS, Table, least, program, swipl, tfl, yardsticks};

pub fn run(names: &[String], table: &mut Table) {
    let files = std::fs::read_dir(program(""))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut all: Vec<String> = files
        .filter_map(|file| file.strip_suffix(".tfl").map(str::to_owned))
        .collect();
    all.retain(|name| names.is_empty() || names.contains(name));
    all.sort();
    println!("| program | tfl s | tfl MiB | SWI-Prolog s | ratio |\n|---|--:|--:|--:|--:|");
    let (mut ratios, mut per_round) = (vec![], BTreeMap::new());
    for name in &all {
        let (file, twin) = (
            program(&format!("{name}.tfl")),
            program(&format!("{name}.pl")),
        );
        // The second line says "% bench(N, Answer) gives A."
        let text = std::fs::read_to_string(&file).unwrap();
        let (goal, answer) = text
            .lines()
            .nth(1)
            .unwrap()
            .trim_matches(['%', ' ', '.'])
            .split_once(" gives ")
            .unwrap();
        let (mut ours, mut theirs) = (vec![], vec![]);
        for _ in 0..RUNS {
            ours.push(tfl(&[&"run", &file, &"-n", &"1", &"-q", &goal], None));
            theirs.extend(
                twin.exists()
                    .then(|| swipl(&format!("{goal}, print(Answer)"), &twin)),
            );
        }
        assert!(
            ours.iter()
                .chain(&theirs)
                .all(|run| run.output.trim().trim_start_matches("Answer = ") == answer),
            "{name}"
        );
        let (seconds, peer, memory) = (
            least(ours.iter().map(|run| run.cpu)),
            least(theirs.iter().map(|run| run.cpu)),
            ours[0].mebibytes,
        );
        let beside = if twin.exists() {
            format!("{peer:.2} | {:.1}", peer / seconds)
        } else {
            "|".to_owned()
        };
        println!("| {name} | {seconds:.2} | {memory:.0} | {beside} |");
        ratios.extend(twin.exists().then_some(peer / seconds));
        per_round.insert(
            name.as_str(),
            seconds
                / goal
                    .trim_matches(|c: char| !c.is_ascii_digit())
                    .parse::<f64>()
                    .unwrap(),
        );
        if name == "garbage" {
            table.at_most("peak memory of `garbage`, in MiB", memory, 32.0);
        }
    }
    if names.is_empty() {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        table.at_least("SWI-Prolog's time over tfl's, geometric mean", mean, 2.0);
        table.at_least("the same, least", least(ratios), 1.2);
        table.at_most(
            "`junk-append` over `subtype-append`, for each element",
            per_round["junk-append"] / per_round["subtype-append"],
            5.0,
        );
        let start = || {
            (0..20)
                .map(|_| tfl(&[&"run", &program("nrev.tfl"), &"-q", &"true"], None).cpu)
                .sum::<f64>()
                / 20.0
        };
        table.at_most(
            "starting and answering `true`, in yardsticks",
            yardsticks(start),
            0.01,
        );
    }
}
