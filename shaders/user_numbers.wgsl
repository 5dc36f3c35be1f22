// Hands a user's generator's numbers to the host. A dispatch makes one round, and a submission `batch.rounds`.
// The first number of every thread comes first, then the second of every thread, and so on.

@compute @workgroup_size(GROUP)
fn walk(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    if enter(id.x) {
        var held: Held;
        load_generator(&held);
        let first = 2u * DRAWN + 32u * load(PHASE) * batch.streams + id.x;
        for (var i = 0u; i < 32u; i++) {
            let bits = take_result(&held);
            atomicStore(&totals[first + i * batch.streams], select(bits, u32(bitcast<f32>(bits) * f32(RANGE)), GIVES_FLOATS));
        }
        end_round();
        store(PHASE, wrap(load(PHASE) + 1u, batch.rounds));
        store_generator(&held);
    }
    leave(lane);
}
