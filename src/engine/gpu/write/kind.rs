//! The kinds of kernel.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Bit planes of shift registers, in private variables.
    Planes,
    StoredPlanes,
    /// Whole words, in private variables.
    Words,
    StoredWords,
    General,
    /// One stream for a workgroup, with its register in workgroup memory.
    SharedPlanes,
    SharedWords,
    /// The same in storage, where the few registers that are in flight stay in the cache.
    CachedPlanes,
    CachedWords,
    /// Around a generator in WGSL, with the first of its texts.
    User,
    /// The same with the rewritten text, where that is not the first.
    UserRewritten,
}

impl Kind {
    /// Those for rules. Fastest first, on a software adapter.
    pub const ALL: [Self; 9] = [
        Self::Planes,
        Self::StoredPlanes,
        Self::Words,
        Self::StoredWords,
        Self::General,
        Self::SharedPlanes,
        Self::SharedWords,
        Self::CachedPlanes,
        Self::CachedWords,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Planes => "planes",
            Self::StoredPlanes => "stored-planes",
            Self::Words => "words",
            Self::StoredWords => "stored-words",
            Self::General => "general",
            Self::SharedPlanes => "shared-planes",
            Self::SharedWords => "shared-words",
            Self::CachedPlanes => "cached-planes",
            Self::CachedWords => "cached-words",
            Self::User => "user",
            Self::UserRewritten => "user-rewritten",
        }
    }

    pub(in crate::engine::gpu) fn by_planes(self) -> bool {
        matches!(self, Self::Planes | Self::StoredPlanes | Self::SharedPlanes | Self::CachedPlanes)
    }

    pub(in crate::engine::gpu) fn is_shared(self) -> bool {
        matches!(self, Self::SharedPlanes | Self::SharedWords)
    }

    pub(in crate::engine) fn is_cached(self) -> bool {
        matches!(self, Self::CachedPlanes | Self::CachedWords)
    }

    /// Whether a whole workgroup steps each stream.
    pub(in crate::engine) fn by_workgroups(self) -> bool {
        self.is_shared() || self.is_cached()
    }

    pub(in crate::engine::gpu) fn is_private(self) -> bool {
        matches!(self, Self::Planes | Self::Words)
    }
}
