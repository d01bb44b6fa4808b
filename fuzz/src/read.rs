//! Any bytes may be refused by any reader. None may crash it.

#![no_main]

use std::io;

use demog_io::{Contents, Loader, OutputFormat, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut loader = Loader::new();
    let path = loader.add(Source::bytes("input", bytes.to_vec()));
    if let Ok(table) = loader.open(&path) {
        let _ = table.write_to(io::sink(), OutputFormat::Csv);
        if let Ok(population) = loader.counts(&path, "population") {
            let _ = loader.events(&path, "deaths", population.axes());
        }
        let _ = loader.counts(&path, "deaths");
        let _ = loader.schedules(&path, "deaths", "exposure");
        let _ = loader.mortality(&path, 2030, false);
        let _ = loader.fertility(&path, 2030, false);
        let _ = loader.triangles(&path, "deaths", 2019..=2021);
        let _ = loader.grid(&path, Contents::Migrants, 2019..=2021);
    }
    let _ =
        loader.open_as_is(&path).and_then(|table| table.write_to(io::sink(), OutputFormat::Json));
    let _ = loader.matrix(&path);
    loader.warnings().iter().for_each(|warning| drop(warning.to_string()));
});
