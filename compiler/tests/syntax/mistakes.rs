/// Declares a test with a snapshot of its sources. Each has one mistake, and so one diagnostic.
macro_rules! mistakes {
    ($name:ident: $($source:expr),+ $(,)?) => {
        #[test]
        fn $name() {
            let reports = [$(only_diagnostic($source)),+].join("\n");
            insta::assert_snapshot!(reports);
        }
    };
}
