//! llvmpipe runs a workgroup's lanes in turn, so it cannot show a missing barrier. Here each lane of a real kernel writes
//! down its accesses and barriers, and the tests look for two lanes that meet on a word between the same two barriers.

use std::collections::{BTreeSet, HashMap};

use bytemuck::{Pod, Zeroable};
use wgpu::{BufferUsages, util::DeviceExt};

use super::{Adapter, run::device::Batch, target::Target, write::program::Program};
use crate::engine::conformance::{GPU_CASES, adapters, experiment};

/// The most events of one lane.
const LOG_EVENTS: usize = 8192;
/// Enough for every ring to wrap.
const ROUNDS: u32 = 12;

/// What a lane did, by the WGSL that does it. Atomics of one kind commute, so they may meet.
const ACTIONS: [&str; 9] = [
    "read",
    "write",
    "atomicLoad",
    "atomicStore",
    "atomicExchange",
    "atomicAdd",
    "atomicOr",
    "atomicMax",
    "barrier",
];

fn action(name: &str) -> u32 {
    ACTIONS.iter().position(|action| *action == name).unwrap_or_else(|| panic!("unknown access: {name}"))
        as u32
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Event {
    action: u32,
    /// The variable's place in `Instrumented::variables`, or the barrier's in `barriers`.
    object: u32,
    index: u32,
    /// The variable's length, or 1 for a barrier. It is 0 after a lane's last event.
    length: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Memory {
    Workgroup,
    Storage,
}

struct Instrumented {
    source: String,
    variables: Vec<(String, Memory)>,
    /// Each is named by its function and its place in there.
    barriers: Vec<(String, Memory)>,
}

/// Where the bracket closes that `text` begins with.
fn closing(text: &str) -> usize {
    let mut depth = 0;
    let closes = |letter| {
        depth += i32::from(matches!(letter, '[' | '(')) - i32::from(matches!(letter, ']' | ')'));
        depth == 0
    };
    text.find(closes).unwrap()
}

fn is_in_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// Notes every use of a variable. A scalar becomes an array of one.
fn note_accesses(code: &str, object: usize, name: &str, length: Option<&str>) -> String {
    let (mut noted, mut rest) = (String::new(), code);
    while let Some((before, after)) = rest.split_once(name) {
        noted += before;
        let is_use = !noted.ends_with(is_in_name) && !after.starts_with(is_in_name);
        let atomic =
            noted.strip_suffix("(&").and_then(|call| call.rsplit(|letter| !is_in_name(letter)).next());
        let atomic = atomic.filter(|&call| call != "workgroupUniformLoad").map(str::to_owned);
        noted += name;
        rest = after;
        if is_use {
            let end = length.map_or(0, |_| closing(after) + 1);
            let index = length.map_or("0u", |_| &after[1..end - 1]);
            rest = &after[end..];
            assert!(
                !rest.trim_start().get(1..).unwrap().starts_with("= "),
                "{name} is read and written at once"
            );
            let action =
                action(atomic.as_deref().unwrap_or(if rest.starts_with(" = ") { "write" } else { "read" }));
            noted += &format!("[note({action}u, {object}u, {index}, {})]", length.unwrap_or("1u"));
        }
    }
    noted + rest
}

impl Instrumented {
    fn new(program: &Program) -> Self {
        let lines = program.source.lines().filter(|line| !line.trim_start().starts_with("//"));
        let (declarations, code): (Vec<&str>, Vec<&str>) =
            lines.partition(|line| line.starts_with("var<workgroup>") || line.starts_with("@group"));
        let mut this = Self { source: String::new(), variables: Vec::new(), barriers: Vec::new() };
        let mut code = this.note_barriers(&code);
        for declaration in declarations {
            let (name, kind) =
                declaration.split_once("> ").unwrap().1.trim_end_matches(';').split_once(": ").unwrap();
            let (memory, length) = match name {
                "state" => (Memory::Storage, Some("SLOTS")),
                _ if declaration.starts_with("@group") => {
                    this.source += declaration;
                    continue;
                }
                _ => (
                    Memory::Workgroup,
                    kind.rsplit_once(", ").map(|(_, length)| length.trim_end_matches('>')),
                ),
            };
            this.source +=
                &length.map_or(format!("var<workgroup> {name}: array<{kind}, 1>;"), |_| declaration.into());
            code = note_accesses(&code, this.variables.len(), name, length);
            this.variables.push((name.to_owned(), memory));
        }
        this.source += &format!(
            "{code}
            @group(0) @binding(4) var<storage, read_write> events: array<vec4<u32>>;
            var<private> noted: u32;
            fn note(action: u32, object: u32, index: u32, length: u32) -> u32 {{
                events[own_lane * {LOG_EVENTS}u + min(noted, {LOG_EVENTS}u - 1u)] = vec4(action, object, index, length);
                noted++;
                return index;
            }}"
        );
        this
    }

    /// A uniform load is a read between two barriers.
    fn note_barriers(&mut self, lines: &[&str]) -> String {
        let (mut code, mut function, mut place) = (String::new(), "", 0);
        for line in lines {
            if let Some(signature) = line.strip_prefix("fn ") {
                (function, place) = (signature.split_once('(').unwrap().0, 0);
            }
            let uniform_load =
                line.split_once("workgroupUniformLoad(&").map(|(_, rest)| rest.trim_end_matches(");"));
            if line.contains("Barrier()") || uniform_load.is_some() {
                let note = format!("note({}u, {}u, 0u, 1u);", action("barrier"), self.barriers.len());
                place += 1;
                let memory =
                    if line.contains("storageBarrier") { Memory::Storage } else { Memory::Workgroup };
                self.barriers.push((format!("barrier {place} of {function}"), memory));
                code += &format!("{note}\n{line}\n{}\n", uniform_load.map_or("", |_| &note));
            } else {
                code += &format!("{line}\n");
            }
        }
        code
    }

    /// Each lane's events in one dispatch of one stream, for each of these contents of its storage.
    fn run(&self, adapter: &Adapter, program: &Program, states: &[Vec<u32>]) -> Vec<Vec<Vec<Event>>> {
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.features(),
            required_limits: adapter.inner.limits(),
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.inner.request_device(&descriptor)).unwrap();
        let source = wgpu::ShaderSource::Wgsl(self.source.as_str().into());
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: None,
            module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            entry_point: Some("walk"),
            compilation_options: Default::default(),
            cache: None,
        });
        let buffer = |contents: &[u8], usage| {
            device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
        };
        let run = |state: &Vec<u32>| {
            let no_events = vec![0; program.layout.lanes() as usize * LOG_EVENTS * size_of::<Event>()];
            let batch = Batch { streams: 1, rounds: ROUNDS, ..Zeroable::zeroed() };
            let buffers = [
                buffer(bytemuck::bytes_of(&batch), BufferUsages::UNIFORM),
                buffer(bytemuck::cast_slice(state), BufferUsages::STORAGE),
                buffer(&vec![0; 8 * program.consumer.counters], BufferUsages::STORAGE),
                buffer(bytemuck::cast_slice(&program.table), BufferUsages::STORAGE),
                buffer(&no_events, BufferUsages::STORAGE | BufferUsages::COPY_SRC),
            ];
            let entries = (0..).zip(&buffers);
            let entries = entries.map(|(binding, buffer)| wgpu::BindGroupEntry {
                binding,
                resource: buffer.as_entire_binding(),
            });
            let (layout, entries) = (&pipeline.get_bind_group_layout(0), &Vec::from_iter(entries));
            let readback = buffer(&no_events, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
            let mut encoder = device.create_command_encoder(&Default::default());
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(
                0,
                &device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries }),
                &[],
            );
            pass.dispatch_workgroups(1, 1, 1);
            drop(pass);
            encoder.copy_buffer_to_buffer(&buffers[4], 0, &readback, 0, None);
            queue.submit([encoder.finish()]);
            readback.map_async(wgpu::MapMode::Read, .., Result::unwrap);
            device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
            let events: Vec<Event> = bytemuck::pod_collect_to_vec(&readback.get_mapped_range(..).unwrap());
            let of_lane = |log: &[Event]| {
                log[..log.iter().position(|event| event.length == 0).expect("the log is full")].to_vec()
            };
            events.chunks(LOG_EVENTS).map(of_lane).collect()
        };
        states.iter().map(run).collect()
    }

    /// The first word outside its array, or on which two lanes race if this barrier is left out.
    fn first_fault(&self, lanes: &[Vec<Event>], without: Option<usize>) -> Option<String> {
        let mut first_users = HashMap::new();
        for (lane, events) in lanes.iter().enumerate() {
            let mut passed = [0; 2];
            for &Event { action: done, object, index, length } in events {
                if done == action("barrier") {
                    passed[self.barriers[object as usize].1 as usize] +=
                        u32::from(without != Some(object as usize));
                    continue;
                }
                let ((name, memory), done) = (&self.variables[object as usize], ACTIONS[done as usize]);
                if index >= length {
                    return Some(format!("lane {lane} uses {name}[{index}] of {length}"));
                }
                let users: &mut Vec<(usize, &str)> =
                    first_users.entry((object, index, passed[*memory as usize])).or_default();
                let commutes = |other: &str| {
                    other == done && !["write", "atomicStore", "atomicExchange"].contains(&done)
                };
                let reads = |action: &str| ["read", "atomicLoad"].contains(&action);
                let races = |&&(user, other): &&(usize, &str)| {
                    user != lane && !commutes(other) && !(reads(other) && reads(done))
                };
                if let Some((user, other)) = users.iter().find(races) {
                    return Some(format!(
                        "{name}[{index}]: {other} by lane {user}, and {done} by lane {lane}"
                    ));
                }
                if users.iter().all(|&(_, other)| other != done) {
                    users.push((lane, done));
                }
            }
        }
        None
    }
}

#[test]
#[ignore = "slow"]
fn workgroups_have_every_barrier_that_they_need_and_no_other() {
    let Some(adapter) = adapters().pop() else { return };
    let (mut all, mut needed) = (BTreeSet::new(), BTreeSet::new());
    for &(kind, text, algorithm, mu) in GPU_CASES.iter().filter(|case| case.0.by_workgroups()) {
        let experiment = experiment(text, algorithm, mu);
        let program = Target::DESKTOP.program(&experiment, Some(kind));
        // Any register will do. One stream outlasts the dispatch, and one ends in it.
        let states = [u32::MAX, 3].map(|quota| {
            let noise = (0..program.layout.slots as u32)
                .map(|slot| crc32fast::hash(&slot.to_le_bytes()).wrapping_mul(slot | 1));
            let mut state: Vec<u32> = noise.collect();
            state[..program.layout.rings[0].base].fill(0);
            state[0] = quota;
            state
        });
        let instrumented = Instrumented::new(&program);
        for lanes in instrumented.run(&adapter, &program, &states) {
            assert_eq!(instrumented.first_fault(&lanes, None), None, "{text}");
            for (place, barrier) in instrumented.barriers.iter().enumerate() {
                if !needed.contains(barrier) && instrumented.first_fault(&lanes, Some(place)).is_some() {
                    needed.insert(barrier.clone());
                }
                all.insert(barrier.clone());
            }
        }
    }
    assert!(!all.is_empty());
    assert_eq!(needed, all);
}
