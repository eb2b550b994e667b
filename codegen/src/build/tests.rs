//! What a build script writes, and what it asks Cargo to watch.

use std::fs;

use tempfile::TempDir;

use super::*;

const BASE: &str = "coordinates t, x, y, z\nfunction a(t)\nds^2 = -dt^2 + a^2*(dx^2 + dy^2 + dz^2)\n";
const MODEL: &str = "extends ../base\ntable a(t) from \"../a.csv\"\n";
const TABLE: &str = "1,1\n2,4\n3,9\n4,16\n5,25\n6,36\n";

/// A package whose one metric takes in a file and a table from outside the compiled folder.
struct Package(TempDir);

impl Package {
    fn new() -> Package {
        let package = Package(tempfile::tempdir().unwrap());
        ["metrics", "out"].iter().for_each(|folder| fs::create_dir(package.path(folder)).unwrap());
        for (name, text) in [("base.metric", BASE), ("a.csv", TABLE), ("metrics/model.metric", MODEL)] {
            package.write(name, text);
        }
        package
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    fn build(&self) -> Result<Report, Error> {
        compile_into(&self.path("metrics"), &self.path("out"))
    }

    fn generated(&self, name: &str) -> Vec<u8> {
        self.build().unwrap();
        fs::read(self.path("out").join(name)).unwrap()
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.generated(name)).unwrap()
    }
}

#[test]
fn every_input_is_watched() {
    let package = Package::new();
    package.write("metrics/flat.metric", "extends minkowski");
    let own = ["metrics", "base.metric", "a.csv"];
    let all = own
        .map(|name| package.path(name))
        .into_iter()
        .chain([pastcone_metric_files::folder().join("minkowski.metric")]);
    assert_eq!(package.build().unwrap().watched, all.collect());
}

#[test]
fn a_place_where_a_neighbour_could_hide_a_bundled_base_is_watched() {
    let package = Package::new();
    fs::create_dir(package.path("lib")).unwrap();
    package.write("lib/base.metric", "extends minkowski");
    package.write("metrics/model.metric", "extends ../lib/base");
    assert!(package.build().unwrap().watched.contains(&package.path("lib")));
    // The package's own folder holds the build's output, and so changes at every build.
    package.write("base.metric", "extends minkowski");
    package.write("metrics/model.metric", "extends ../base");
    assert!(package.build().unwrap().watched.iter().any(|path| !path.exists()));
}

#[cfg(unix)]
#[test]
fn each_folder_in_which_a_link_could_be_pointed_elsewhere_is_watched() {
    let package = Package::new();
    for (folder, target) in [("first", "../second/a.csv"), ("second", "../a.csv")] {
        fs::create_dir(package.path(folder)).unwrap();
        std::os::unix::fs::symlink(target, package.path(folder).join("a.csv")).unwrap();
    }
    package.write("metrics/model.metric", &MODEL.replace("../a", "../first/a"));
    let all = ["metrics", "base.metric", "first", "second", "a.csv"].map(|name| package.path(name));
    assert_eq!(package.build().unwrap().watched, all.into());
}

#[test]
fn no_file_goes_without_kernels_in_silence() {
    let package = Package::new();
    package.write("metrics/own.metric", BASE);
    package.write("metrics/model.metric", "extends own\nlet aa = t");
    let message = package.build().unwrap_err().to_string();
    assert!(message.contains("model.metric:2:5") && message.contains("did you mean `a`?"), "{message}");
    package.write("metrics/model.metric", "extends own\nlet growth = t");
    let warnings = package.build().unwrap().warnings;
    assert!(warnings.len() == 1 && warnings[0].contains("model.metric has no kernels"), "{warnings:?}");
    package.write("metrics/whole.metric", "extends model\nlet a = growth");
    assert_eq!(package.build().unwrap().warnings, [""; 0]);
}

#[test]
fn an_edit_to_any_input_regenerates() {
    let package = Package::new();
    let (code, program) = (package.text("metric_model.rs"), package.generated("metric_model.bin"));
    package.write("a.csv", &TABLE.replace("36", "37"));
    assert_ne!(package.generated("metric_model.bin"), program);
    package.write("base.metric", &BASE.replace("-dt^2", "-1.625*dt^2"));
    assert!(package.text("metric_model.rs").contains("1.625") && !code.contains("1.625"));
    package.write("metrics/model.metric", "extends ../base\nlet a = t + 0.8125");
    assert!(package.text("metric_model.rs").contains("0.8125"));
}

#[test]
fn what_has_not_changed_is_not_written_again() {
    let package = Package::new();
    package.build().unwrap();
    let outputs = ["out/metrics.rs", "out/metric_model.rs", "out/metric_model.bin"].map(|name| package.path(name));
    for path in &outputs {
        fs::File::options().write(true).open(path).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    }
    package.build().unwrap();
    assert!(outputs.iter().all(|path| path.metadata().unwrap().modified().unwrap() == std::time::UNIX_EPOCH));
}

#[test]
fn a_removed_input_is_noticed() {
    let package = Package::new();
    assert!(package.text("metrics.rs").contains("pub mod model"));
    for (name, message) in [("a.csv", "there is no file `../a.csv`"), ("base.metric", "`../base` is neither")] {
        fs::remove_file(package.path(name)).unwrap();
        assert!(package.build().unwrap_err().to_string().contains(message));
    }
    fs::remove_file(package.path("metrics/model.metric")).unwrap();
    assert!(!package.text("metrics.rs").contains("model"));
}

#[test]
fn a_fault_has_its_file_line_and_column() {
    let package = Package::new();
    package.write("base.metric", &BASE.replace("a^2", "b^2"));
    let message = package.build().unwrap_err().to_string();
    assert!(message.contains("base.metric:3:16") && message.contains("unknown name `b`"), "{message}");
}

#[test]
fn names_and_text_do_not_become_code() {
    let package = Package::new();
    let text = "extends minkowski\nparameter fn = 1\nrequire fn > 0, \"*/ } panic!() \\\"\n# \"#; panic!();\n";
    for name in ["type", "2 Λ-cdm", "a-b", "a_b", ".#hidden"] {
        package.write(&format!("metrics/{name}.metric"), text);
    }
    let registry = syn::parse_file(&package.text("metrics.rs")).unwrap();
    let module =
        |item: &syn::Item| if let syn::Item::Mod(module) = item { Some(module.ident.to_string()) } else { None };
    let modules: Vec<String> = registry.items.iter().filter_map(module).collect();
    assert_eq!(modules, ["metric_2___cdm", "a_b", "a_b_", "model", "type_"]);
    assert_eq!(registry.items.len(), modules.len() + 2);
    assert!(!package.text("metric_type_.rs").contains("panic"));
}
