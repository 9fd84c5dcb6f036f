//! Binary PLY files, which these tests put together byte by byte.

use super::*;

const VERTICES: &str = "element vertex 4\nproperty double t\nproperty double v\n";
const FACES: &str = "element face 2\nproperty list uchar int corners\nproperty uchar red\n";

/// The file in each byte order. Each value is given with its most significant byte first.
fn in_both_orders(declarations: &str, values: &[Vec<u8>]) -> [Vec<u8>; 2] {
    let reversed = values.iter().flat_map(|value| value.iter().rev().copied()).collect();
    [("little", reversed), ("big", values.concat())].map(|(order, data)| {
        let header = format!("ply\nformat binary_{order}_endian 1.0\n{declarations}end_header\n");
        [header.into_bytes(), data].concat()
    })
}

fn vertices() -> Vec<Vec<u8>> {
    T.into_iter().zip(V).flat_map(|(t, v)| [t, v]).map(|value| value.to_be_bytes().into()).collect()
}

/// One with two corners, and one with none.
fn faces() -> Vec<Vec<u8>> {
    vec![vec![2], vec![0, 0, 0, 1], vec![0, 0, 0, 2], vec![255], vec![0], vec![10]]
}

#[test]
fn each_type_has_its_value_under_both_of_its_names() {
    let minus_two = |size: usize| [vec![0xff; size - 1], vec![0xfe]].concat();
    let mut values = [1, 1, 2, 2, 4, 4, 8, 8].map(minus_two).to_vec();
    values.extend([0.1f32.to_be_bytes().into(), 0.1f64.to_be_bytes().into()]);
    let expected = df!(
        "a" => [-2i64], "b" => [254i64], "c" => [-2i64], "d" => [65_534i64],
        "e" => [-2i64], "f" => [4_294_967_294i64], "g" => [-2i64], "h" => [u64::MAX - 1],
        "i" => [0.1f32], "j" => [0.1],
    );
    for types in [
        "char uchar short ushort int uint int64 uint64 float double",
        "int8 uint8 int16 uint16 int32 uint32 int64 uint64 float32 float64",
    ] {
        let properties = types.split(' ').zip('a'..);
        let lines: String =
            properties.map(|(kind, name)| format!("property {kind} {name}\n")).collect();
        for file in in_both_orders(&format!("element vertex 1\n{lines}"), &values) {
            assert_reads(file, expected.as_ref().unwrap());
        }
    }
}

#[test]
fn other_elements_are_skipped_wherever_they_are() {
    let layouts = [
        (format!("{VERTICES}{FACES}"), [vertices(), faces()]),
        (format!("comment end_header\n{FACES}{VERTICES}"), [faces(), vertices()]),
    ];
    for (declarations, values) in layouts {
        for file in in_both_orders(&declarations, &values.concat()) {
            assert_survey(gzip(&file), &[]);
            assert_survey(file, &["Skipped the 2 rows of its element \"face\""]);
        }
    }
}

#[test]
fn a_list_in_the_vertices_is_left_out_by_name() {
    for file in in_both_orders(&FACES.replace("face", "vertex"), &faces()) {
        let reading = reading(file);
        assert_same(reading.table(), &df!("red" => [255i64, 10]).unwrap(), "list");
        assert_notes(&reading, &["Left out the property \"corners\""]);
    }
}

#[test]
fn the_data_start_right_after_any_line_end() {
    let header = "ply\ncomment by a scanner\nformat binary_big_endian 1.0\nelement vertex 2\nproperty uchar x\nend_header\n";
    for line_end in ["\n", "\r\n", "\r"] {
        assert_reads(header.replace('\n', line_end) + "\n1", &df!("x" => [10i64, 49]).unwrap());
    }
}

#[test]
fn a_file_that_is_cut_off_anywhere_is_refused() {
    let [whole, _] = in_both_orders(&format!("{VERTICES}{FACES}"), &[vertices(), faces()].concat());
    for length in "ply\nformat binary".len()..whole.len() {
        assert_error(read(&whole[..length]), &["binary PLY", "cut off"]);
    }
}

#[test]
fn a_header_that_does_not_fit_the_data_is_refused() {
    let huge = usize::MAX.to_string();
    let refusals = [
        (VERTICES.replace('4', &huge), "too short"),
        (FACES.replace('2', &huge) + VERTICES, "too short"),
        (VERTICES.replace('4', "3"), "16 bytes more"),
        (VERTICES.replace("double v", "quad v"), "\"v\" has the type \"quad\""),
        (FACES.into(), "no vertices"),
    ];
    for (declarations, cause) in refusals {
        let [file, _] = in_both_orders(&declarations, &vertices());
        assert_error(read(file), &[cause]);
    }
    let [file, _] = in_both_orders(&format!("element nothing {huge}\n{VERTICES}"), &vertices());
    assert_survey(file, &[]);
}
