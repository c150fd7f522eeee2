use super::*;

#[test]
fn all_cases() {
    for dir in std::fs::read_dir("tests/cases").unwrap() {
        for f in std::fs::read_dir(dir.unwrap().path()).unwrap() {
            let path = f.unwrap().path();
            let mut sources = Sources::default();
            let file = sources.read(&path, crate::source::Span::NONE).unwrap();
            if let Err(e) = load(&mut sources, file, &Options::default()) {
                println!("{} {:?} {} // {:?}", path.display(), sources.locate(e[0].span), e[0].message, e[0].help);
            }
        }
    }
}
