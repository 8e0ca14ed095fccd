//! Counts the failed tries of work that runs on many workers at once.

/// Which try a slice belongs to. Slices that began before the same failure are one try, so that a
/// machine that takes ten of them with it counts once.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Try(u64);

#[derive(Debug, Default)]
pub(super) struct Tries {
    /// In a row, each without progress.
    pub failed: u32,
    pub present: Try,
    has_progressed: bool,
}

impl Tries {
    pub fn note_progress(&mut self) {
        (self.failed, self.has_progressed) = (0, true);
    }

    /// Returns false if that try has failed before.
    pub fn note_failure(&mut self, of: Try) -> bool {
        if of != self.present {
            return false;
        }
        self.present.0 += 1;
        self.failed += u32::from(!std::mem::take(&mut self.has_progressed));
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_tries_in_a_row_without_progress_count() {
        let mut tries = Tries::default();
        let together = tries.present;
        assert_eq!([(); 3].map(|()| tries.note_failure(together)), [true, false, false]);
        tries.note_failure(tries.present);
        assert_eq!(tries.failed, 2);
        tries.note_progress();
        tries.note_failure(tries.present);
        assert_eq!(tries.failed, 0);
        tries.note_failure(tries.present);
        assert_eq!(tries.failed, 1);
    }
}
