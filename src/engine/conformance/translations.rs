//! Checks of each kernel's translation, for faults that no software adapter can show.

use naga::{
    AddressSpace, BinaryOperator, Expression, Literal, Module, TypeInner,
    back::{glsl, hlsl, msl, spv},
    valid::{Capabilities, ModuleInfo, ValidationFlags, Validator},
};

use super::{CHAIN_CASES, GPU_CASES, experiment, ising, programs::program};
use crate::{
    engine::gpu::{self, Kind},
    experiment::Experiment,
    generator::Generator,
};

struct Kernel {
    module: Module,
    info: ModuleInfo,
}

impl Kernel {
    fn new(source: &str) -> Self {
        let module = naga::front::wgsl::parse_str(source)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
        let info = Validator::new(
            ValidationFlags::all(),
            Capabilities::MEMORY_DECORATION_COHERENT | Capabilities::SHADER_INT64,
        )
        .validate(&module)
        .unwrap();
        Self { module, info }
    }

    /// For each shift in the functions with such names, whether its count is sure to be below the width of its operand.
    fn shifts_are_masked(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<bool> {
        let functions = self.module.functions.iter();
        let shifts = functions.filter(|(_, function)| is_wanted(function.name.as_ref().unwrap())).flat_map(
            |(handle, function)| {
                let expressions = &function.expressions;
                expressions.iter().filter_map(move |(_, expression)| {
                    let Expression::Binary {
                        op: BinaryOperator::ShiftLeft | BinaryOperator::ShiftRight,
                        left,
                        right,
                    } = *expression
                    else {
                        return None;
                    };
                    let bytes =
                        self.info[handle][left].ty.inner_with(&self.module.types).scalar_width().unwrap();
                    Some(match expressions[right] {
                        Expression::Literal(Literal::U32(count)) => count < 8 * u32::from(bytes),
                        Expression::CallResult(callee) => self.module.functions[callee]
                            .name
                            .as_ref()
                            .unwrap()
                            .starts_with("lagwalk_shift_count"),
                        Expression::Binary { op: BinaryOperator::And, right, .. } => {
                            expressions[right] == Expression::Literal(Literal::U32(31))
                        }
                        _ => false,
                    })
                })
            },
        );
        shifts.collect()
    }

    fn msl(&self) -> String {
        // Metal's language has `coherent` from version 3.2 on.
        let is_coherent =
            self.module.global_variables.iter().any(|(_, variable)| !variable.memory_decorations.is_empty());
        let options =
            msl::Options { lang_version: if is_coherent { (3, 2) } else { (2, 0) }, ..Default::default() };
        let (text, translated) =
            msl::write_string(&self.module, &self.info, &options, &Default::default()).unwrap();
        assert!(translated.entry_point_names.iter().all(Result::is_ok));
        text
    }

    fn hlsl(&self) -> String {
        let (mut text, options, pipeline) = (String::new(), Default::default(), Default::default());
        let translated =
            hlsl::Writer::new(&mut text, &options, &pipeline).write(&self.module, &self.info, None).unwrap();
        assert!(translated.entry_point_names.iter().all(Result::is_ok));
        text
    }

    fn glsl(&self) -> String {
        let pipeline = glsl::PipelineOptions {
            shader_stage: naga::ShaderStage::Compute,
            entry_point: "walk".into(),
            multiview: None,
        };
        let (mut text, options) = (String::new(), glsl::Options::default());
        glsl::Writer::new(&mut text, &self.module, &self.info, &options, &pipeline, Default::default())
            .unwrap()
            .write()
            .unwrap();
        text
    }

    fn is_coherent_in_spirv(&self) -> bool {
        // From the SPIR-V specification: OpDecorate with three words, and the decoration Coherent.
        const DECORATE: u32 = 3 << 16 | 71;
        const COHERENT: u32 = 23;
        let words = spv::write_vec(&self.module, &self.info, &Default::default(), None).unwrap();
        words.windows(3).any(|words| matches!(words, [DECORATE, _, COHERENT]))
    }
}

fn every_kernel() -> impl Iterator<Item = (Kind, Kernel)> {
    let of_walks = GPU_CASES.iter().map(|&(kind, text, algorithm, mu)| {
        (kind, gpu::source(&experiment(text, algorithm, mu), Some(kind)))
    });
    let of_chains = CHAIN_CASES
        .iter()
        .map(|&(kind, text, size, coupling)| (kind, gpu::source(&ising(text, size, coupling), Some(kind))));
    of_walks.chain(of_chains).map(|(kind, source)| (kind, Kernel::new(&source)))
}

#[test]
fn every_gpu_kernel_translates_to_msl_and_hlsl() {
    for (kind, kernel) in every_kernel() {
        assert!(kernel.msl().contains("kernel void walk") && kernel.hlsl().contains("void walk"), "{kind:?}");
    }
}

/// Apple's compiler can move the load of a plain workgroup variable ahead of its barrier, if one lane writes the variable and
/// all lanes then read it (wgpu issues 3181 and 4500). It does not move an atomic load.
#[test]
fn no_kernel_broadcasts_through_a_plain_workgroup_variable() {
    for (kind, kernel) in every_kernel() {
        let variables = kernel.module.global_variables.iter().map(|(_, variable)| variable);
        for variable in variables.filter(|variable| variable.space == AddressSpace::WorkGroup) {
            let inner = &kernel.module.types[variable.ty].inner;
            assert!(
                matches!(inner, TypeInner::Atomic(_) | TypeInner::Array { .. }),
                "{kind:?}: {:?}",
                variable.name
            );
        }
        // `workgroupUniformLoad` becomes a single load between two barriers.
        let msl = kernel.msl();
        let lines: Vec<&str> = msl.lines().collect();
        let is_barrier = |line: &str| line.contains("threadgroup_barrier");
        let loads = lines
            .windows(3)
            .filter(|lines| is_barrier(lines[0]) && lines[1].contains(" = ") && is_barrier(lines[2]));
        let loads: Vec<&str> = loads.map(|lines| lines[1]).collect();
        assert_eq!(loads.len(), if kind.by_workgroups() { 2 } else { 0 }, "{kind:?}");
        assert!(loads.iter().all(|load| load.contains("atomic_load_explicit")), "{kind:?}: {loads:?}");
    }
}

#[test]
fn storage_is_coherent_in_just_the_kernels_whose_lanes_share_it() {
    for (kind, kernel) in every_kernel() {
        let [msl, hlsl, glsl] =
            [kernel.msl(), kernel.hlsl(), kernel.glsl()].map(|text| text.contains("coherent "));
        assert_eq!([kernel.is_coherent_in_spirv(), msl, hlsl, glsl], [kind.is_cached(); 4], "{kind:?}");
    }
}

/// The software adapters mask a count themselves, as x86 does, so no run here can show a missing mask.
#[test]
#[ignore = "slow"]
fn every_shift_count_of_a_users_shader_is_masked() {
    let awkward = "fn init(stream: u32, seed: u32) -> vec2u { return vec2(stream, seed) << vec2(seed); }
        fn next(s: ptr<function, vec2u>) -> u32 {
            var x = s.x; var far = 40u; let vec3 = 3u;
            *s >>= bitcast<vec2<u32>>(vec2<i32>(*s)) >> bitcast<vec2<u32>>(vec2(1.0, f32(x)));
            for (x<<=x; x < (4u >> s.y); x <<= u32(x < s.y)) { x++; }
            s[x >> s.y] <<= x + (x>>~x) + array<u32, 1 << 1>(x, x)[1u << x];
            return ((x) << (far)) ^ (x >> vec3) ^ ((1u << x) >> s[0]);
        }";
    // Every third random program has only the rewritten text.
    for source in (0..30).filter(|seed| seed % 3 != 2).map(program).chain([awkward.to_owned()]) {
        let job = Experiment::builder(Generator::from_wgsl("test", &source).unwrap()).build().unwrap();
        let own = Kernel::new(&gpu::source(&job, Some(Kind::User)))
            .shifts_are_masked(|name| name.starts_with("user_"));
        assert!(!own.is_empty() && !own.contains(&false), "{source}");
        let rewritten = Kernel::new(&gpu::source(&job, Some(Kind::UserRewritten)));
        assert_eq!(
            rewritten.shifts_are_masked(|name| name.starts_with("Shift") || name == "RotateLeft"),
            [true; 5]
        );
    }
}
