//! Files that h5py and NumPy wrote. `data/make.py` says what they hold.

use pastcone_grid::{Attribute, AxisLayout, Grid, Layout, Nodes};

use crate::support::*;

#[track_caller]
fn assert_spells_its_index(grid: &Grid, factor: f64) {
    for point in points(&[even(6, false), even(7, false), even(8, false)]) {
        assert_close(jet(grid, point, 0)[0], factor * (500.0 * point[0] + 60.0 * point[1] + 7.0 * point[2]), 1e-10);
    }
}

#[test]
fn every_layout_and_type_of_hdf5_is_read() {
    for file in ["earliest.h5", "latest.h5"] {
        for name in ["contiguous", "/group/big_single", "integers", "chunked", "gzip", "growing"] {
            assert_spells_its_index(&from_files(&data(file), &dataset(name)).unwrap(), 1.0);
        }
    }
}

#[test]
fn a_component_is_taken_from_elements_or_from_a_last_axis() {
    let files = ["earliest.h5", "latest.h5"].into_iter();
    let datasets = files.flat_map(|file| ["last_axis", "elements", "gzip_elements"].map(|name| (file, name)));
    for (file, name) in datasets.chain([("fortran_order.npy", "ignored")]) {
        for (component, factor) in [1.0, -1.0, 2.0].into_iter().enumerate() {
            let layout = Layout { component: Some(component), ..dataset(name) };
            assert_spells_its_index(&from_files(&data(file), &layout).unwrap(), factor);
        }
    }
}

#[test]
fn bytes_serve_as_a_file_does() {
    for (file, layout) in
        [("c_order.npy", plain(3)), ("latest.h5", dataset("contiguous")), ("latest.h5", dataset("gzip"))]
    {
        assert_spells_its_index(&from_bytes(std::fs::read(data(file)).unwrap(), &layout).unwrap(), 1.0);
    }
}

#[test]
fn snapshots_are_taken_in_natural_order_across_folders() {
    let folder = tempfile::tempdir().unwrap();
    for number in 5..=12 {
        let output = folder.path().join(format!("output{}", number / 10));
        std::fs::create_dir_all(&output).unwrap();
        let bytes = sample(&[even(6, false)], |[x, ..]| f64::from(number) + x);
        std::fs::write(output.join(format!("snap{number}.npy")), bytes).unwrap();
    }
    let grid = from_files(&folder.path().join("output*/snap*.npy"), &plain(2)).unwrap();
    for t in even(15, false) {
        assert_close(jet(&grid, [t, 0.3, 0.0, 0.0], 0)[0], 5.3 + 7.0 * t, 1e-12);
    }
}

#[test]
fn carpet_output_places_itself_by_its_attributes() {
    let attribute = |name: &str, index| Attribute { name: name.into(), index };
    let stepped = |at| Nodes::Stepped { origin: attribute("origin", Some(at)), step: attribute("delta", Some(at)) };
    let x = AxisLayout { ghosts: 2, ..axis(stepped(0), true) };
    let axes = vec![
        axis(Nodes::Attribute(attribute("time", None)), false),
        axis(stepped(2), false),
        axis(stepped(1), false),
        x,
    ];
    let grid = from_files(&data("carpet.h5"), &Layout { axes, ..dataset("ADMBASE::gxx it=* tl=0 rl=0 c=0") }).unwrap();
    assert_eq!(grid.ends(), [[1.0, 5.0], [-3.0, -1.75], [1.0, 3.5], [0.0, 1.0]]);
    let (t, z, y) = (1.0 + 4.0 * 0.3, -3.0 + 1.25 * 0.6, 1.0 + 2.5 * 0.1);
    assert_close(jet(&grid, [0.3, 0.6, 0.1, 1.25], 0)[0], t + 1.0 + y * z, 1e-12);
}
