use serde_json::{Value, json};

use super::parse;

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
        ("1,2\n3,4,5", "line 2: it has 3 cells"),
        ("1,2\nx,y\n3,4", "line 1: these numbers stand above"),
        ("x (cm),y (cm)\n1,2", "\"x (cm)\" is not x in mm"),
        ("x,y\ncm,cm\n1,2", "is not x in mm"),
        ("x (in),y (in)\n1,2", "is not x in mm"),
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
