//! Any bytes are refused with an error, or prove a bound that their own cover does not contradict.
#![no_main]

use libfuzzer_sys::fuzz_target;

fuzz_target!(|bytes: &[u8]| {
    match pathcut_check::check(bytes) {
        Ok(proven) => {
            let is_sound = |cost| proven.bound.is_some_and(|bound| bound <= cost);
            assert!(proven.cover_cost.is_none_or(is_sound));
        }
        Err(error) => assert!(error.to_string().starts_with("line ")),
    }
});
