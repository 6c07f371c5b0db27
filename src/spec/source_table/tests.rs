use serde_json::{Value, json};

use super::Role;

fn parse(bytes: &[u8]) -> Result<Vec<Value>, String> {
    super::parse(bytes, Role::Source).map(|table| table.entries)
}

fn expected() -> Vec<Value> {
    vec![
        json!({"position": [1.5, -2.0], "sigma": 0.25, "power": 3.0}),
        json!({"position": [10.0, 20.125], "sigma": 1.0, "power": 1e-3}),
    ]
}

#[test]
fn a_table_reads_the_same_however_it_is_saved() {
    for table in [
        "x,y,sigma,power\n1.5,-2,0.25,3\n10,20.125,1,1e-3",
        "\u{feff}X,Y,Sigma,POWER\r\n1.5,-2,0.25,3\r\n10,20.125,1,1.00E-03\r\n,,,\r\n\r\n",
        "x,y,sigma,power\r1.5,-2,0.25,3\r10,20.125,1,0.001\r",
        "x;y;sigma;power\n1,5;-2;0,25;3\n10;20,125;1;1,00E-03\n;;;\n",
        "x;y;sigma;power\n1.5;-2;0.25;3\n10;20.125;1;0.001\n",
        "sep=;\nx;y;sigma;power\n1,5;−2;0,25;3\n10;20,125;1;0,001",
        "x\ty\tsigma\tpower\n1,5\t-2\t0,25\t3\n10\t20,125\t1\t0,001",
        "\"x\",\"y\",\"sigma\",\"power\"\n\"1,5\",\"-2\",\"0,25\",3\n10,\"20,125\",1,\"0,001\"",
        "x (mm), y [mm], σ / mm, power (mW)\n 1.5, -2, 0.25, 3\n10,\u{a0}20.125 ,1,0.001",
        "source_x_mm,PosY,sigma in mm,power\n1.5,-2,0.25,3\n10,20.125,1,0.001",
        "x,y,sigma,power\n-,-,[-],\n1.5,-2,0.25,3\n10,20.125,1,0.001",
        "x,y,sigma,power\nmm,mm,mm,W\n1.5,-2,0.25,3\n10,20.125,1,0.001",
        "Fibres, run 3\n\n,power,name,y,x,z,sigma\n0,3,\"a, \"\"b\"\"\nc\",-2,1.5,,0.25\n1,0.001,,20.125,10,,1",
        "# x y sigma power\n1.5e+00  -2 0.25 3\n# spare\n 10 20.125 1 0.001\n",
        "x,y,sigma,power\n1.5,-2,0.25,3\nx,y,sigma,power\n10,20.125,1,0.001,,",
    ] {
        assert_eq!(parse(table.as_bytes()), Ok(expected()), "{table}");
        let wide = format!("\u{feff}{}", table.trim_start_matches('\u{feff}'));
        let wide: Vec<u8> = wide.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(parse(&wide), Ok(expected()), "{table} in UTF-16");
    }
}

#[test]
fn without_a_header_the_columns_are_coordinates() {
    for table in [
        "1.5,2,3\n4,5,6",
        "1,5;2;3\n4;5;6",
        "1,5 2 3\n4 5 6",
        "Fibres\n,1.5,2,3\n,4,5,6",
    ] {
        let sources = vec![
            json!({"position": [1.5, 2.0, 3.0]}),
            json!({"position": [4.0, 5.0, 6.0]}),
        ];
        assert_eq!(parse(table.as_bytes()), Ok(sources), "{table}");
    }
}

#[test]
fn default_headers_units_and_switches_leave_the_same_two_sources() {
    for table in [
        ",0,1\n0,10.0,5.0\n1,20.0,-5.0",
        "\t0\t1\n7\t10\t5\n3\t20\t-5",
        ";0,00;1,00\n0,00;10,00;5,00\n1,00;20,00;-5,00",
        "0,1\n10.0,5.0\n20.0,-5.0",
        "\"\",\"V1\",\"V2\"\n\"1\",10,5\n\"2\",20,-5",
        "\"V1\" \"V2\"\n\"1\" 10 5\n\"2\" 20 -5",
        "\"x\" \"y\"\n\"1\" 10 5\n\"2\" 20 -5",
        "Var1,Var2\n10,5\n20,-5",
        "pos_1,pos_2\n10,5\n20,-5",
        "x,y,unit\n1,0.5,cm\n20,-5,mm",
        "x (cm),y [m]\n1,0.005\n2,-0.005",
        "# units: cm\nx,y\n1,0.5\n2,-0.5",
        "% all positions in microns\n10000 5000\n20000 -5000",
        "Fibres on the 2 cm phantom\nx,y\n10,5\n20,-5",
        "type,x,y\nSource,10,5\ndetector,1,1\nsource,20,-5",
        "name,x,y\nS1,10,5\nD1,1,1\nS2,20,-5",
        "x,y,active,type\n10,5,TRUE,LED\n,,FALSE,LED\n20,-5,1,LED",
        "x,y,disabled\n10,5,no\n1,1,yes\n20,-5,0",
    ] {
        let sources = [[10.0, 5.0], [20.0, -5.0]].map(|position| json!({"position": position}));
        assert_eq!(parse(table.as_bytes()), Ok(sources.into()), "{table}");
    }
}

#[test]
fn the_report_counts_what_is_read_and_passed_over() {
    let table = "id,type,x,y,power,active\na,source,1,2,3,1\nb,det,0,0,,0\nc,det,4,5,6,1";
    let read = super::parse(table.as_bytes(), Role::Detector).unwrap();
    assert_eq!(
        (read.entries, read.rows),
        (vec![json!({"position": [4.0, 5.0]})], vec![3])
    );
    assert_eq!(
        read.report,
        r#"read 1 detector; passed over 1 source and 1 inactive row and the columns "id", "power""#
    );
}

#[test]
fn widths_and_placements_are_read_and_empty_cells_take_the_default() {
    let sources = parse(
        "x,y,FWHM,amplitude,placement\n1,2,2.354820045,4\u{a0}000,Surface\n3,4,,,".as_bytes(),
    )
    .unwrap();
    assert!((sources[0]["sigma"].as_f64().unwrap() - 1.0).abs() < 1e-9);
    assert_eq!(
        (&sources[0]["amplitude"], &sources[0]["placement"]),
        (&json!(4000.0), &json!("surface"))
    );
    assert_eq!(sources[1], json!({"position": [3.0, 4.0]}));
}

#[test]
fn what_could_be_misread_is_refused() {
    for (table, message) in [
        ("", "no header"),
        ("x,y\n", "no rows"),
        ("PK\x03\x04", "workbook"),
        ("x,y\n1,2\n\n\n3,abc", "line 5: y is \"abc\""),
        ("sep=;\r\nx;y\r\n1;NaN", "line 3: y is \"NaN\""),
        ("x,y,z\n1,2,3\n4,5", "line 3: z is empty"),
        ("x,y\n1,5,2,5", "line 2: it has 4 cells"),
        ("1,5,2,5", "neither two or three numbers nor a header"),
        ("a,b\n1,2", "neither two or three numbers nor a header"),
        (",2,3\n4,5,6", "line 2 starts with a cell that is empty"),
        ("1,2\n3,4,5", "line 2: it has 3 cells"),
        ("1,2\nx,y\n3,4", "line 1: these numbers stand above"),
        ("x (px),y (px)\n1,2", "\"x (px)\" is not x in mm"),
        ("x,y\nvoxels,voxels\n1,2", "is not x in mm"),
        ("x (cm),y\n1,2", "y has no unit"),
        ("x,y,unit\n1,2,cm\n1,2,", "line 3: the unit is"),
        (
            "# radius in cm: 2\nx,y\n1,2",
            "line 1: \"# radius in cm: 2\" may mean",
        ),
        ("0,1\n5,2", "the header that pandas writes"),
        (
            "x,y,type\n1,2,source\n3,4,mirror",
            "line 3: the type is \"mirror\"",
        ),
        ("x,y,active\n1,2,\n3,4,1", "line 2: active is"),
        ("x,y,type\n1,2,detector", "no rows of active sources"),
        ("x,y,power (dBm)\n1,2,3", "logarithmic"),
        ("x,y,sigam\n1,2,3", "\"sigam\" would be passed over"),
        ("x,y,Beam width\n1,2,3", "would be passed over"),
        ("x,y,laser power\n1,2,3", "would be passed over"),
        ("x,y,X\n1,2,3", "the same thing"),
        ("x,y,sigma,fwhm\n1,2,3,4", "the same thing"),
        ("x;y\n1,5;2.5", "one decimal mark"),
        ("x,y,power\n1,2,\"1,000\"", "thousands"),
        ("x;y;power\n1;2;1.000", "thousands"),
        ("name,x,y\na,1,2\nTotal,1,2", "line 3: the row \"Total\""),
        (
            "x,y,note\n1,2,\"open\n3,4,b\n",
            "line 2: a quote is not closed",
        ),
    ] {
        let error = parse(table.as_bytes()).expect_err(table);
        assert!(error.contains(message), "{table}: {error}");
    }
}

#[test]
fn damaged_tables_never_panic() {
    let table = "sep=;\nname;x (mm);y;σ\n\"a;b\";1,5;−2;0,25\n;10;20,125;1\n".as_bytes();
    let mut random = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..crate::mesh::read::tests::fuzz::rounds() {
        if let Ok(sources) = parse(&crate::mesh::read::tests::fuzz::mutated(table, &mut random)) {
            let is_point = |source: &Value| source["position"][1].is_f64();
            assert!(!sources.is_empty() && sources.iter().all(is_point));
            accepted += 1;
        }
    }
    assert!(accepted > 0);
}
