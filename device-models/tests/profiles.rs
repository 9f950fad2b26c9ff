//! The built-in profiles, and the schema that describes their format.
#![cfg(test)]

use device_models::profile::document::ProfileDocument;
use device_models::profile::{Catalogue, Evidence, Kind};

const SCHEMA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/profile.schema.json");

#[test]
fn every_built_in_profile_loads_and_is_complete() {
    let (profiles, errors) = Catalogue::default().all();
    assert_eq!(errors, []);
    assert_eq!(profiles.iter().map(|profile| profile.id()).collect::<Vec<_>>(), Catalogue::built_in_ids());
    for dictionary in
        profiles.iter().flat_map(|p| p.protocols().into_iter().map(|protocol| p.dictionary(Some(protocol)).unwrap()))
    {
        for (_, parameter) in dictionary.iter() {
            let whose = format!("{} of {} over {}", parameter.name, dictionary.profile_id(), dictionary.protocol);
            assert!(!parameter.description.is_empty() && !parameter.menu.is_empty(), "{whose} is not described");
            assert!(parameter.kind != Kind::Unclassified, "{whose} has no kind");
            assert!(
                parameter.evidence != Evidence::Assumed || dictionary.bindings.signature.is_some(),
                "{whose} can never be used"
            );
        }
    }
}

#[test]
fn the_published_schema_is_that_of_the_code() {
    if std::env::var_os("UPDATE_SCHEMA").is_some() {
        std::fs::write(SCHEMA, ProfileDocument::json_schema()).unwrap();
    }
    let published = std::fs::read_to_string(SCHEMA).unwrap().replace("\r\n", "\n");
    assert!(
        published == ProfileDocument::json_schema(),
        "run this test with UPDATE_SCHEMA=1 to write the schema again"
    );
}
