//! The properties of an adapter that decide which kernel runs and how it is written.

#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    pub is_software: bool,
    pub is_gl: bool,
    /// Whether a storage buffer can be declared coherent. Metal has that from macOS 15 on.
    pub has_coherent_storage: bool,
    /// Whether shaders can have 64-bit integers. GL and the older compiler of DirectX 12 have none.
    pub has_int64: bool,
    pub workgroup_bytes: usize,
}

impl Target {
    /// DirectX 12 and Metal give a workgroup 32 KiB of memory. More would leave a core too few workgroups anyway.
    pub const DESKTOP: Self = Self {
        is_software: false,
        is_gl: false,
        has_coherent_storage: true,
        has_int64: true,
        workgroup_bytes: 32 << 10,
    };
}
