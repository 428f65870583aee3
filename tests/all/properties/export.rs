//! An exported signature unifies as the reference says that the original does.

use proptest::prelude::*;
use tfl::Notation;

use super::signature::Flavour;
use super::unification::{Case, raw_case};
use super::{Subject, check};

#[test]
fn an_export_unifies_as_its_source_does() {
    check(100, (raw_case(), any::<bool>()), |(raw, is_tdl)| {
        let case = Case::open(
            &raw,
            Flavour {
                has_built_ins: false,
                has_odd_names: !is_tdl,
            },
        );
        let (notation, name) = if is_tdl {
            (Notation::Tdl, "export.tdl")
        } else {
            (Notation::Tfl, "export.tfl")
        };
        let (source, [a, b, c]) = (case.subject("")?, &case.texts);
        let exported = Subject::new(
            name,
            source.program.export(notation, &[]).unwrap().to_string(),
        )?;
        for (which, goal) in [
            ([0, 1], format!("X = {a}, X = {b}")),
            ([0, 2], format!("X = {a}, X = {c}")),
        ] {
            case.expect(&exported, &goal, case.unified(&which)?)?;
            let is_named =
                |answer: &tfl::Answer| !answer.get("X").unwrap().type_name().contains(['&', '{']);
            prop_assert!(
                exported.answers(&goal)?.iter().all(is_named),
                "a meet is missing: {}",
                exported.case(&goal)
            );
        }
        Ok(())
    });
}
