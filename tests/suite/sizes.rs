//! How much the seeded tests try. They are quick unless `BPC_FULL_SIZE` is set.

/// One of two sizes.
pub fn size<T>(quick: T, full: T) -> T {
    if std::env::var_os("BPC_FULL_SIZE").is_some() { full } else { quick }
}

/// How many random models to make: `PROPTEST_CASES` if that is set, and otherwise `usual`.
pub fn cases(usual: usize) -> usize {
    match std::env::var("PROPTEST_CASES") {
        Ok(cases) => cases.parse().expect("PROPTEST_CASES is a number"),
        Err(_) => usual,
    }
}
