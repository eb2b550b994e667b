//! FITS files. The Python package's tests read the same files with healpy and astropy.

use crate::fits;
use crate::folder::Folder;

const UNSEEN: f64 = -1.6375e30;

#[test]
fn each_stop_is_a_healpix_table_with_the_numbers_of_the_csv() {
    let (folder, request) = (Folder::new(), "sky szekeres_void --nside 4 --z 0.5,0.1");
    let table = folder.run(request).table();
    folder.run(&format!("{request} --out sky.fits")).ok();
    let hdus = fits::read(&folder.bytes("sky.fits"));
    assert_eq!(hdus.len(), 3);
    for (stop, (map, z)) in hdus[1..].iter().zip([0.5, 0.1]).enumerate() {
        let keys = ["PIXTYPE", "ORDERING", "NSIDE", "FIRSTPIX", "LASTPIX", "INDXSCHM", "STOPTYPE"];
        assert_eq!(keys.map(|key| map.text(key)), ["HEALPIX", "RING", "4", "0", "191", "IMPLICIT", "z"]);
        assert_eq!((map.number("STOP"), map.text("EXTNAME")), (z, format!("STOP{}", stop + 1)));
        assert_eq!(map.fields("TTYPE"), table.names[1..]);
        for name in table.names.iter().filter(|name| !["pixel", "status"].contains(&name.as_str())) {
            let printed: Vec<f64> = table.numbers(name).into_iter().skip(stop).step_by(2).collect();
            assert_eq!(map.column(name), printed, "{name}");
        }
    }
}

#[test]
fn columns_are_doubles_with_units() {
    let folder = Folder::new();
    folder.run("sky flrw --nside 1 --z 1 --columns theta,z,d_A,z_dot,mu_uas --out sky.fits").ok();
    let map = &fits::read(&folder.bytes("sky.fits"))[1];
    assert_eq!(map.fields("TFORM"), ["D", "D", "D", "D", "D", "J"]);
    assert_eq!(map.fields("TUNIT"), ["rad", "", "Gpc", "Gpc-1", "10**-3 mas yr-1", ""]);
}

#[test]
fn nested_order_is_declared_and_holds_the_same_pixels() {
    let folder = Folder::new();
    folder.run("sky szekeres_void --nside 2 --z 0.1 --out ring.fits").ok();
    folder.run("sky szekeres_void --nside 2 --z 0.1 --nested --out nested.fits").ok();
    let [ring, nested] = ["ring.fits", "nested.fits"].map(|name| fits::read(&folder.bytes(name)).remove(1));
    assert_eq!(nested.text("ORDERING"), "NESTED");
    // healpy.nest2ring(2, range(48))
    let order = [
        13, 5, 4, 0, 15, 7, 6, 1, 17, 9, 8, 2, 19, 11, 10, 3, 28, 20, 27, 12, 30, 22, 21, 14, 32, 24, 23, 16, 34, 26,
        25, 18, 44, 37, 36, 29, 45, 39, 38, 31, 46, 41, 40, 33, 47, 43, 42, 35,
    ];
    let distances = ring.column("d_A");
    assert_eq!(nested.column("d_A"), order.map(|pixel| distances[pixel]));
}

#[test]
fn failed_pixels_are_unseen_and_have_a_status() {
    let folder = Folder::with_wall();
    folder.run("sky wall.metric --nside 2 --chi 2 --columns theta,d_A --out sky.fits").ok();
    let map = &fits::read(&folder.bytes("sky.fits"))[1];
    assert_eq!(map.number("BAD_DATA"), UNSEEN);
    let words: Vec<String> = map.column("status").iter().map(|code| map.text(&format!("STATUS{code}"))).collect();
    assert_eq!(words, [vec!["domain"; 12], vec!["ok"; 36]].concat());
    let unseen: Vec<bool> = map.column("d_A").iter().map(|value| *value == UNSEEN).collect();
    assert_eq!(unseen, [vec![true; 12], vec![false; 36]].concat());
    assert!(map.column("theta").iter().all(|theta| *theta > 0.0));
}

#[test]
fn a_map_can_be_made_again_from_its_own_record() {
    let (first, second) = (Folder::new(), Folder::new());
    first.write("base.metric", "extends flrw\nparameter Omega_m = 0.25\n");
    first.write("mine.metric", "extends base\n");
    let options = "--set H0=0.21 --at 4,0.1,0,0 --velocity 0.1,0,-0.2 --acceleration 0,0.3,0 --tol 1e-7";
    first.run(&format!("sky mine.metric --nside 2 --z 0.7,0.2 --columns d_A,mu {options} --out sky.fits")).ok();
    let primary = fits::read(&first.bytes("sky.fits")).remove(0);
    assert_eq!(primary.text("VERSION"), env!("CARGO_PKG_VERSION"));
    assert_eq!(["TOL", "OBS_X1", "OBS_V3", "OBS_A2"].map(|key| primary.number(key)), [1e-7, 0.1, -0.2, 0.3]);
    assert!(primary.cards.iter().any(|card| card.trim_end() == "COMMENT parameter Omega_m = 0.25"));

    let record = primary.record();
    let pairs = |key: &str| record[key].as_array().unwrap().iter().map(|pair| (pair[0].as_str().unwrap(), &pair[1]));
    let list = |value: &serde_json::Value| value.to_string().replace(['[', ']'], "");
    pairs("files").for_each(|(name, text)| second.write(name, text.as_str().unwrap()));
    let mut again = format!("sky {} --out sky.fits", pairs("files").next().unwrap().0);
    again.extend(pairs("parameters").map(|(name, value)| format!(" --set {name}={value}")));
    again.extend(["at", "velocity", "acceleration"].map(|key| format!(" --{key} {}", list(&record[key]))));
    again += &format!(" --{} {}", record["stops"]["column"].as_str().unwrap(), list(&record["stops"]["values"]));
    again += &format!(" --nside {} --tol {}", record["sky"]["nside"], record["tolerance"]);
    again += &format!(" --columns {}", pairs("columns").map(|(name, _)| name).collect::<Vec<_>>().join(","));
    second.run(&again).ok();
    assert!(first.bytes("sky.fits") == second.bytes("sky.fits"));
}

#[test]
fn any_text_in_a_metric_stays_text() {
    let folder = Folder::new();
    let text = format!("# Lemaître's 宇宙\t'quoted' &\n#{}END\nextends minkowski\n", " ".repeat(71));
    folder.write("o'néill&.metric", &text);
    folder.run("sky o'néill&.metric --nside 1 --chi 1 --out sky.fits").ok();
    let hdus = fits::read(&folder.bytes("sky.fits"));
    assert_eq!((hdus.len(), hdus[0].text("METRIC").as_str()), (2, "o'n\\u{e9}ill"));
    assert_eq!(hdus[0].record()["files"][0], serde_json::json!(["o'néill&.metric", text]));
}

#[test]
fn rays_that_are_no_map_make_a_plain_table() {
    let folder = Folder::with_wall();
    folder.run("trace wall.metric --direction 0.1,0 --direction 2,0 --chi 0.5,2 --columns chi --out rays.fits").ok();
    let table = &fits::read(&folder.bytes("rays.fits"))[1];
    assert_eq!((table.text("EXTNAME").as_str(), table.get("PIXTYPE")), ("RAYS", None));
    assert_eq!(format!("{:?}", table.column("chi")), "[0.5, NaN, 0.5, 2.0]");
    assert_eq!(table.column("status"), [0.0, 1.0, 0.0, 0.0]);
}
