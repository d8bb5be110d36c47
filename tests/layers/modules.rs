//! The modules of a crate, and what each path in them names.
//!
//! Names are resolved as rustc does, but without types: a method call is no import. What a function
//! imports or defines counts as its module's.

use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Ident, ImplItem, Item, Meta, UseTree, Visibility};

pub type ModuleId = usize;
const ROOT: ModuleId = 0;

/// The modules, each after its parent.
pub struct Crate(pub Vec<Module>);

#[derive(Default)]
pub struct Module {
    /// Starts with the name of the crate.
    pub path: String,
    pub file: PathBuf,
    pub parent: Option<ModuleId>,
    pub mentions: Vec<Mention>,
    /// The type of each inherent `impl` block.
    pub impls: Vec<Vec<String>>,
    bindings: Vec<Binding>,
}

/// A path in a `use` tree or in code.
pub struct Mention {
    pub path: Vec<String>,
    pub line: usize,
    pub namespace: Namespace,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Namespace {
    /// For the end of a `use`.
    Any,
    /// For a segment that another follows.
    Types,
    /// For the end of a path in code, which is never a module.
    Items,
}

struct Binding {
    name: String,
    is_public: bool,
    meaning: Meaning,
}

enum Meaning {
    Module(ModuleId),
    Type,
    Value,
    Import(Vec<String>),
    Glob(Vec<String>),
    /// A name in the list that a macro is given, which it defines if nothing else does.
    Listed,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Definition {
    pub module: ModuleId,
    /// Missing for the module itself.
    pub item: Option<String>,
}

/// The lookups in progress, since imports may lead back to them.
type Pending = Vec<(ModuleId, String, Namespace)>;

impl Crate {
    pub fn read(name: &str, root: &Path, source: &dyn Fn(&Path) -> Option<String>) -> Self {
        let module = Module { path: name.to_owned(), file: root.to_owned(), ..Module::default() };
        let folder = root.parent().unwrap().to_owned();
        let mut reader =
            Reader { modules: vec![module], current: ROOT, folder, locals: Vec::new(), source };
        reader.file(root);
        Crate(reader.modules)
    }

    /// The module and its ancestors, from the root down.
    pub fn lineage(&self, module: ModuleId) -> Vec<ModuleId> {
        let mut lineage: Vec<_> =
            std::iter::successors(Some(module), |&it| self.0[it].parent).collect();
        lineage.reverse();
        lineage
    }

    /// What the path ends at, past every re-export. Nothing, if that lies outside the crate.
    pub fn resolve(&self, from: ModuleId, path: &[String], end: Namespace) -> Vec<Definition> {
        self.follow(from, path, end, &mut Pending::new())
    }

    fn follow(
        &self,
        from: ModuleId,
        path: &[String],
        end: Namespace,
        pending: &mut Pending,
    ) -> Vec<Definition> {
        let Some((name, prefix)) = path.split_last() else { return Vec::new() };
        let owners = match prefix {
            [] => vec![Definition { module: from, item: None }],
            _ => self.follow(from, prefix, Namespace::Types, pending),
        };
        let Some(&Definition { module, item: None }) = owners.first() else { return owners };
        let whole = |module| Definition { module, item: None };
        match name.as_str() {
            "crate" => vec![whole(ROOT)],
            "self" => vec![whole(module)],
            "super" => self.0[module].parent.map(whole).into_iter().collect(),
            _ => self.look_up(module, name, end, from, pending),
        }
    }

    fn look_up(
        &self,
        module: ModuleId,
        name: &str,
        namespace: Namespace,
        viewer: ModuleId,
        pending: &mut Pending,
    ) -> Vec<Definition> {
        let key = (module, name.to_owned(), namespace);
        if pending.contains(&key) {
            return Vec::new();
        }
        pending.push(key);
        let sees_all = self.lineage(viewer).contains(&module);
        let visible = || self.0[module].bindings.iter().filter(|it| it.is_public || sees_all);
        let own = Definition { module, item: Some(name.to_owned()) };
        let (mut found, mut is_imported, mut is_listed) = (Vec::new(), false, false);
        for binding in visible().filter(|it| it.name == name) {
            match &binding.meaning {
                &Meaning::Module(module) if namespace != Namespace::Items => {
                    found.push(Definition { module, item: None });
                }
                Meaning::Type => found.push(own.clone()),
                Meaning::Value if namespace != Namespace::Types => found.push(own.clone()),
                Meaning::Import(path) => {
                    found.extend(self.follow(module, path, namespace, pending));
                    is_imported = true;
                }
                Meaning::Listed => is_listed = true,
                _ => {}
            }
        }
        if found.is_empty() && !is_imported {
            for binding in visible() {
                if let Meaning::Glob(path) = &binding.meaning
                    && let [Definition { module: source, item: None }] =
                        self.follow(module, path, Namespace::Types, pending)[..]
                {
                    found.extend(self.look_up(source, name, namespace, module, pending));
                }
            }
            if found.is_empty() && is_listed {
                found.push(own);
            }
        }
        pending.pop();
        found.sort();
        found.dedup();
        found
    }
}

struct Reader<'s> {
    modules: Vec<Module>,
    current: ModuleId,
    /// Where the files of the current module's children lie.
    folder: PathBuf,
    /// The variables in scope, which hide items of the same name.
    locals: Vec<String>,
    source: &'s dyn Fn(&Path) -> Option<String>,
}

impl Reader<'_> {
    fn module(&mut self) -> &mut Module {
        &mut self.modules[self.current]
    }

    fn file(&mut self, path: &Path) {
        let text = (self.source)(path).unwrap_or_else(|| panic!("cannot read {}", path.display()));
        let file =
            syn::parse_file(&text).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        self.module().file = path.to_owned();
        if !is_for_tests(&file.attrs) {
            self.visit_file(&file);
        }
    }

    fn bind(&mut self, name: impl ToString, is_public: bool, meaning: Meaning) {
        self.module().bindings.push(Binding { name: name.to_string(), is_public, meaning });
    }

    fn mention(&mut self, path: Vec<String>, at: proc_macro2::Span, namespace: Namespace) {
        if !matches!(&path[..], [name] if self.locals.contains(name)) {
            self.module().mentions.push(Mention { path, line: at.start().line, namespace });
        }
    }

    fn scoped(&mut self, read: impl FnOnce(&mut Self)) {
        let outer = self.locals.len();
        read(self);
        self.locals.truncate(outer);
    }

    fn use_tree(&mut self, tree: &UseTree, prefix: &[String], is_public: bool) {
        let with = |ident: &Ident| [prefix, &[ident.to_string()]].concat();
        let mut import = |ident: &Ident, alias: Option<&Ident>| {
            let (path, namespace) = match ident == "self" {
                true => (prefix.to_vec(), Namespace::Types),
                false => (with(ident), Namespace::Any),
            };
            let name = alias.map_or_else(|| path[path.len() - 1].clone(), Ident::to_string);
            self.bind(name, is_public, Meaning::Import(path.clone()));
            self.mention(path, ident.span(), namespace);
        };
        match tree {
            UseTree::Name(it) => import(&it.ident, None),
            UseTree::Rename(it) => import(&it.ident, Some(&it.rename)),
            UseTree::Path(it) => self.use_tree(&it.tree, &with(&it.ident), is_public),
            UseTree::Group(it) => {
                it.items.iter().for_each(|tree| self.use_tree(tree, prefix, is_public));
            }
            UseTree::Glob(it) => {
                self.bind("*", is_public, Meaning::Glob(prefix.to_vec()));
                self.mention(prefix.to_vec(), it.star_token.spans[0], Namespace::Types);
            }
        }
    }

    /// Finds what looks like a path or a type's definition among the tokens of a macro.
    fn tokens(&mut self, stream: TokenStream, prefix: &[String]) {
        let tokens: Vec<_> = stream.into_iter().collect();
        let sign = |at: usize| match tokens.get(at) {
            Some(TokenTree::Punct(it)) => Some((it.as_char(), it.spacing())),
            _ => None,
        };
        let is = |at, wanted| sign(at).is_some_and(|(it, _)| it == wanted);
        let is_separator = |at| sign(at) == Some((':', Spacing::Joint)) && is(at + 1, ':');
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            let before = |back| at.wrapping_sub(back);
            let is_member = is(before(1), '.') && !is(before(2), '.');
            let is_variable = is(before(1), '$');
            at += 1;
            let first = match token {
                TokenTree::Group(group) => {
                    self.tokens(group.stream(), prefix);
                    continue;
                }
                TokenTree::Ident(it) if !is_member && (!is_variable || it == "crate") => it,
                _ => continue,
            };
            if let Some(TokenTree::Ident(name)) = tokens.get(at)
                && ["struct", "enum", "trait"].iter().any(|keyword| first == keyword)
            {
                self.bind(name, true, Meaning::Type);
            }
            let mut path = [prefix, &[first.to_string()]].concat();
            while is_separator(at) {
                match tokens.get(at + 2) {
                    Some(TokenTree::Ident(next)) => path.push(next.to_string()),
                    Some(TokenTree::Group(group)) => self.tokens(group.stream(), &path),
                    _ => break,
                }
                at += 3;
            }
            let is_called = is(at, '!')
                || matches!(tokens.get(at), Some(TokenTree::Group(it))
                    if it.delimiter() == Delimiter::Parenthesis);
            if path.len() > 1 || is_called || is_capitalised(first) {
                self.mention(path, first.span(), Namespace::Items);
            }
        }
    }
}

impl<'t> Visit<'t> for Reader<'_> {
    fn visit_item(&mut self, item: &'t Item) {
        let (attributes, binding) = match item {
            Item::Const(it) => (&it.attrs, Some((&it.ident, &it.vis, Meaning::Value))),
            Item::Static(it) => (&it.attrs, Some((&it.ident, &it.vis, Meaning::Value))),
            Item::Fn(it) => (&it.attrs, Some((&it.sig.ident, &it.vis, Meaning::Value))),
            Item::Enum(it) => (&it.attrs, Some((&it.ident, &it.vis, Meaning::Type))),
            Item::Struct(it) => (&it.attrs, Some((&it.ident, &it.vis, Meaning::Type))),
            Item::Trait(it) => (&it.attrs, Some((&it.ident, &it.vis, Meaning::Type))),
            Item::Type(it) => (&it.attrs, Some((&it.ident, &it.vis, Meaning::Type))),
            Item::Union(it) => (&it.attrs, Some((&it.ident, &it.vis, Meaning::Type))),
            Item::Impl(it) => (&it.attrs, None),
            Item::Macro(it) => (&it.attrs, None),
            Item::Mod(it) => (&it.attrs, None),
            Item::Use(it) => (&it.attrs, None),
            _ => return,
        };
        if is_for_tests(attributes) {
            return;
        }
        if let Some((name, visibility, meaning)) = binding {
            self.bind(name, is_public(visibility), meaning);
        }
        self.scoped(|this| visit::visit_item(this, item));
    }

    fn visit_item_mod(&mut self, item: &'t syn::ItemMod) {
        let (id, name) = (self.modules.len(), item.ident.to_string());
        self.bind(&name, is_public(&item.vis), Meaning::Module(id));
        let (path, file) = (format!("{}::{name}", self.module().path), self.module().file.clone());
        self.modules.push(Module { path, file, parent: Some(self.current), ..Module::default() });
        let outer = std::mem::replace(&mut self.current, id);
        self.folder.push(name);
        let beside = self.folder.with_extension("rs");
        match &item.content {
            Some((_, items)) => items.iter().for_each(|item| self.visit_item(item)),
            None if (self.source)(&beside).is_some() => self.file(&beside),
            None => self.file(&self.folder.join("mod.rs")),
        }
        self.folder.pop();
        self.current = outer;
    }

    fn visit_item_use(&mut self, item: &'t syn::ItemUse) {
        if item.leading_colon.is_none() {
            self.use_tree(&item.tree, &[], is_public(&item.vis));
        }
    }

    fn visit_item_impl(&mut self, item: &'t syn::ItemImpl) {
        if let (None, syn::Type::Path(it)) = (&item.trait_, &*item.self_ty) {
            self.module().impls.push(segments(&it.path));
        }
        visit::visit_item_impl(self, item);
    }

    fn visit_item_macro(&mut self, item: &'t syn::ItemMacro) {
        if let Some(name) = &item.ident {
            self.bind(name, true, Meaning::Value);
        }
        let mut starts_entry = true;
        for token in item.mac.tokens.clone() {
            starts_entry = match token {
                TokenTree::Ident(name) if starts_entry && is_capitalised(&name) => {
                    self.bind(name, true, Meaning::Listed);
                    false
                }
                TokenTree::Punct(it) => matches!(it.as_char(), ',' | ';'),
                token => matches!(token, TokenTree::Group(_)),
            };
        }
        self.visit_macro(&item.mac);
    }

    fn visit_impl_item(&mut self, item: &'t ImplItem) {
        let attributes = match item {
            ImplItem::Const(it) => &it.attrs[..],
            ImplItem::Fn(it) => &it.attrs,
            _ => &[],
        };
        if !is_for_tests(attributes) {
            self.scoped(|this| visit::visit_impl_item(this, item));
        }
    }

    fn visit_macro(&mut self, call: &'t syn::Macro) {
        self.visit_path(&call.path);
        self.tokens(call.tokens.clone(), &[]);
    }

    fn visit_path(&mut self, path: &'t syn::Path) {
        if path.leading_colon.is_none() {
            self.mention(segments(path), path.segments[0].ident.span(), Namespace::Items);
        }
        visit::visit_path(self, path);
    }

    fn visit_pat_ident(&mut self, pattern: &'t syn::PatIdent) {
        let name = &pattern.ident;
        match is_capitalised(name) {
            true => self.mention(vec![name.to_string()], name.span(), Namespace::Items),
            false => self.locals.push(name.to_string()),
        }
        visit::visit_pat_ident(self, pattern);
    }

    /// The value comes first, since the variable is not in scope there.
    fn visit_local(&mut self, local: &'t syn::Local) {
        if !is_for_tests(&local.attrs) {
            local.init.iter().for_each(|init| self.visit_local_init(init));
            self.visit_pat(&local.pat);
        }
    }

    fn visit_block(&mut self, block: &'t syn::Block) {
        self.scoped(|this| visit::visit_block(this, block));
    }

    fn visit_arm(&mut self, arm: &'t syn::Arm) {
        self.scoped(|this| visit::visit_arm(this, arm));
    }

    fn visit_expr_closure(&mut self, closure: &'t syn::ExprClosure) {
        self.scoped(|this| visit::visit_expr_closure(this, closure));
    }

    fn visit_attribute(&mut self, _: &'t Attribute) {}
}

fn segments(path: &syn::Path) -> Vec<String> {
    path.segments.iter().map(|segment| segment.ident.to_string()).collect()
}

fn is_capitalised(name: &Ident) -> bool {
    name.to_string().starts_with(char::is_uppercase)
}

fn is_public(visibility: &Visibility) -> bool {
    !matches!(visibility, Visibility::Inherited)
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| match &attribute.meta {
        Meta::List(list) if list.path.is_ident("cfg") => {
            let condition = list.tokens.to_string().replace(' ', "");
            condition == "test" || condition.starts_with("all(test,")
        }
        _ => false,
    })
}
