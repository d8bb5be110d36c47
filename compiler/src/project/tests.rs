//! How modules and their included files are found, on folders that exist only in memory.

use std::io;

use super::*;

/// Runs a test on a project whose main file is `src/app.o42a`.
fn with_project(
    loader: &dyn Loader,
    test: impl for<'a> FnOnce(&mut Project<'a>, &'a SourceTree<'a>),
) {
    let (arena, include) = (Bump::new(), ["missing", "first", "second"].map(PathBuf::from));
    let mut project = Project::new(&arena, loader, &include);
    let main = project.load_main(Path::new("src/app.o42a")).unwrap();
    test(&mut project, main);
}

fn outline(tree: &SourceTree<'_>) -> String {
    let name = tree.name.map_or("?", |name| name.spelling);
    let children: Vec<_> = tree.children.iter().map(outline).collect();
    if children.is_empty() { name.to_owned() } else { format!("{name}({})", children.join(", ")) }
}

fn report(project: &Project<'_>) -> String {
    let lines = project.diagnostics.iter().map(|Diagnostic { span, message, hints, .. }| {
        let (path, (line, column)) =
            (project.sources.path(span.file), project.sources.position(*span));
        let hints: String = hints.iter().map(|hint| format!("    {hint}\n")).collect();
        format!("{path}:{line}:{column}: {message}\n{hints}").replace('\\', "/")
    });
    lines.collect()
}

/// A loader whose answers are made up by two functions.
struct Scripted(fn(&Path) -> io::Result<Vec<u8>>, fn(&Path) -> io::Result<Folder>);

impl Loader for Scripted {
    fn read(&self, file: &Path) -> io::Result<Vec<u8>> {
        self.0(file)
    }

    fn list(&self, folder: &Path) -> io::Result<Folder> {
        self.1(folder)
    }
}

/// A name that ends in `/` is a folder.
fn folder(identity: impl Into<PathBuf>, names: &[&str]) -> io::Result<Folder> {
    let entries = names.iter().map(|name| Entry {
        name: name.trim_end_matches('/').into(),
        is_folder: name.ends_with('/'),
    });
    Ok(Folder { identity: identity.into(), entries: entries.collect() })
}

#[test]
fn file_names_have_four_forms() {
    use file_name::Meaning;
    let meaning = |name: &str| file_name::meaning(name.as_ref());
    let plain = Meaning::Plain { canonical: "daily rate".into(), spelling: "Daily Rate".into() };
    for name in ["Daily_Rate.o42a", "Daily Rate__2nd@draft.o42a", "Daily_Rate"] {
        assert_eq!(meaning(name), plain, "{name}");
    }
    for name in ["legs@animal.o42a", "@string.o42a", "@a.b_c@d.e.o42a"] {
        assert_eq!(meaning(name), Meaning::NeedsTitle, "{name}");
    }
    for name in ["1st.o42a", "a.b.o42a", "a.b@c.o42a", "a@.o42a", "@@a.o42a", "a@b@c.o42a", "__a"] {
        assert_eq!(meaning(name), Meaning::Invalid, "{name}");
    }
}

#[test]
fn included_files_come_in_byte_order_without_those_that_are_skipped() {
    let files = [
        "src/app.o42a",
        "src/app/b.o42a",
        "src/app/b/inner.o42a",
        "src/app/a/deep/leaf.o42a",
        "src/app/a-z.o42a",
        "src/app/Z.o42a",
        "src/app/_draft.o42a",
        "src/app/.hidden/x.o42a",
        "src/app/notes.txt",
        "src/app/1 no source/_x.o42a",
        "src/App/other.o42a",
    ]
    .map(|path| (path, ""));
    with_project(&MemoryLoader(&files), |project, main| {
        assert_eq!(outline(main), "app(Z, a-z, a(deep(leaf)), b(inner))");
        assert_eq!(report(project), "");
        assert_eq!(project.inputs().len(), 6);
        let inner = main.children[3].children[0].file;
        assert_eq!(project.portable_path(inner), "app/b/inner.o42a");
        assert_eq!(Path::new(project.sources.path(inner)), Path::new("src/app/b/inner.o42a"));
    });
}

#[test]
fn files_that_declare_no_field_are_reported_once_and_left_out() {
    let files = [
        ("src/app.o42a", ""),
        ("src/app/2nd.o42a", "Second := 2\n===\n"),
        ("src/app/@float.o42a", "= 1.5\n"),
        ("src/app/@integer.o42a", "@Integer := )\n"),
        ("src/app/@string.o42a", "@String := \"s\"\n===\n"),
        ("src/app/v1.0/x.o42a", ""),
    ];
    with_project(&MemoryLoader(&files), |project, main| {
        assert_eq!(outline(main), "app(?)");
        insta::assert_snapshot!("no_field", report(project));
    });
}

#[test]
fn modules_are_found_beside_the_main_file_then_in_each_folder_and_parsed_once() {
    let files = [
        "src/app.o42a",
        "src/Near_by__v2.o42a",
        "src/folder/only.o42a",
        "src/text",
        "first/near by.o42a",
        "first/far.o42a",
        "first/far/part.o42a",
        "second/far.o42a",
        "second/last.o42a",
    ]
    .map(|path| (path, ""));
    with_project(&MemoryLoader(&files), |project, main| {
        assert_eq!(outline(project.user_module("near by").unwrap()), "Near by");
        assert_eq!(outline(project.user_module("last").unwrap()), "last");
        let far = project.user_module("far").unwrap();
        assert_eq!(project.portable_path(far.children[0].file), "far/part.o42a");
        assert!(std::ptr::eq(far, project.user_module("far").unwrap()));
        assert!(std::ptr::eq(main, project.user_module("app").unwrap()));
        assert!(project.user_module("folder").is_none() && project.user_module("text").is_none());
        assert_eq!(project.inputs().len(), 5);
    });
}

#[test]
fn the_library_is_parsed_once_and_is_no_input() {
    with_project(&MemoryLoader(&[("src/app.o42a", "")]), |project, main| {
        let (root, console) = (project.root(), project.library("console").unwrap());
        assert!(root.library && console.library && !main.library);
        assert!(std::ptr::eq(root, project.root()));
        assert!(std::ptr::eq(console, project.library("console").unwrap()));
        assert!(project.library("app").is_none());
        assert_eq!(project.portable_path(console.file), "<library>/console.o42a");
        assert_eq!(project.inputs(), [Path::new("src/app.o42a")]);
    });
}

#[test]
fn an_unreadable_file_fails_the_main_module_and_is_reported_for_another() {
    let read = |file: &Path| match file.ends_with("app.o42a") {
        true => Ok(b"A := \xff".to_vec()),
        false => Err(io::ErrorKind::PermissionDenied.into()),
    };
    let loader = Scripted(read, |path| folder(path, &["app.o42a", "locked.o42a"]));
    with_project(&loader, |project, main| {
        assert!(main.syntax.body.sentences.is_empty());
        assert_eq!(project.portable_path(main.file), "app.o42a");
        assert!(project.user_module("locked").is_some() && project.user_module("locked").is_some());
        insta::assert_snapshot!("unreadable", report(project));
    });

    let arena = Bump::new();
    let loader = Scripted(read, |path| match path.ends_with("app") {
        true => folder(path, &["locked.o42a"]),
        false => folder(path, &["app/"]),
    });
    let error = Project::new(&arena, &loader, &[]).load_main(Path::new("app.o42a")).unwrap_err();
    assert_eq!(error.path, Path::new("app/locked.o42a"));
}

#[test]
fn a_file_that_is_too_large_is_refused_whatever_loads_it() {
    let loader = Scripted(|_| Ok(vec![0; (256 << 20) + 1]), |path| folder(path, &[]));
    let arena = Bump::new();
    let error = Project::new(&arena, &loader, &[]).load_main(Path::new("app.o42a")).unwrap_err();
    assert_eq!(error.to_string(), "cannot read `app.o42a`: it is larger than 256 MiB");
}

#[test]
fn a_link_back_into_an_open_folder_is_skipped() {
    let list = |path: &Path| match path.ends_with("src") || path.ends_with("up") {
        true => folder("src", &["app.o42a", "app/"]),
        false => folder("app", &["part.o42a", "again/", "up/"]),
    };
    with_project(&Scripted(|_| Ok(vec![]), list), |_, main| assert_eq!(outline(main), "app(part)"));
}

#[test]
fn links_that_double_the_tree_at_each_level_are_refused() {
    let list = |path: &Path| match path.iter().count() {
        60 => folder("last", &[]),
        level => folder(level.to_string(), &["app/", "twin/"]),
    };
    let (arena, loader) = (Bump::new(), Scripted(|_| Ok(vec![]), list));
    let error = Project::new(&arena, &loader, &[]).load_main(Path::new("app.o42a")).unwrap_err();
    assert!(error.to_string().contains("links lead to the same folders"), "{error}");
}

#[test]
fn endless_folders_are_refused_as_nested() {
    with_project(&Scripted(|_| Ok(vec![]), |path| folder(path, &["app/"])), |project, _| {
        assert_eq!(project.diagnostics.len(), 1);
        assert_eq!(project.diagnostics[0].message, "folders are nested more than 256 deep");
    });
}
