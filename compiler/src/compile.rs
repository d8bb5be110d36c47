//! The pipeline, from the path of a main file to bytecode.

use std::path::{Path, PathBuf};

use bumpalo::Bump;

use crate::diagnostic::{Diagnostic, Severity};
use crate::index::Mention;
use crate::lower::lower;
use crate::project::{Loader, Project, ReadError};
use crate::resolve::{self, Goal, resolve};
pub use crate::resolve::{Occurrence, Offer};
use crate::source::Sources;
use crate::stack::with_room;
use crate::{emit, laziness};

pub struct Options {
    /// The folders to search for modules after that of the main file.
    pub include: Vec<PathBuf>,
    pub optimize: bool,
    /// Leaves out names and lines.
    pub strip: bool,
    /// Says why objects are still allocated, and why values are computed again.
    pub explain: bool,
    pub check_only: bool,
    /// Makes every warning an error.
    pub deny_warnings: bool,
    /// Makes a program that runs the module's tests.
    pub tests: bool,
    pub offer: Offer,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            include: Vec::new(),
            optimize: true,
            strip: false,
            explain: false,
            check_only: false,
            deny_warnings: false,
            tests: false,
            offer: Offer::Never,
        }
    }
}

pub struct Compilation {
    /// The content of an `.o42b` file. Missing after an error, and with `check_only`.
    pub bytecode: Option<Vec<u8>>,
    /// In the order of their places in the source.
    pub diagnostics: Vec<Diagnostic>,
    pub explanations: Vec<String>,
    pub sources: Sources,
    /// Every file that was read.
    pub inputs: Vec<PathBuf>,
}

pub fn compile(
    main: &Path,
    options: &Options,
    loader: &dyn Loader,
) -> Result<Compilation, ReadError> {
    with_room(|| {
        let (compilation, has_offer_failed) = run_stages(main, options, loader, options.offer)?;
        // What nobody has asked for must not make a program fail.
        match has_offer_failed && options.offer == Offer::IfIdle {
            true => Ok(run_stages(main, options, loader, Offer::Never)?.0),
            false => Ok(compilation),
        }
    })
}

/// Tells too whether there are errors that the offer may have caused.
fn run_stages(
    main: &Path,
    options: &Options,
    loader: &dyn Loader,
    offer: Offer,
) -> Result<(Compilation, bool), ReadError> {
    let arena = Bump::new();
    let mut project = Project::new(&arena, loader, &options.include);
    let main = project.load_main(main)?;
    if main.is_description && options.tests {
        project.diagnostics.push(Diagnostic::error(main.span, "an RPL description has no tests"));
    }
    let goal = match main.is_description {
        _ if options.tests => Goal::Tests,
        true => Goal::Description,
        false => Goal::Program,
    };
    let offer = if goal == Goal::Program { offer } else { Offer::Never };
    let (mut program, mut is_offer_suspect) = resolve(&arena, &mut project, main, (goal, offer));
    if let Some(program) = &program {
        project.diagnostics.extend(laziness::warnings(program, &project.sources));
    }
    if options.deny_warnings && !project.diagnostics.is_empty() {
        project.diagnostics.iter_mut().for_each(|it| it.severity = Severity::Error);
        // To try again without the offer would hide the warnings, and the prototypes with them.
        is_offer_suspect &= program.take().is_none();
    }
    if let Some(Err(span)) = program.as_mut().map(|it| it.analyse(options.optimize)) {
        let error = Diagnostic::error(span, "too many locals are used in these nested objects");
        let hint =
            "each operator makes an object; fix parts of a long expression in locals, by `>>`";
        project.diagnostics.push(error.hint(hint));
        program = None;
    }
    let (mut bytecode, mut explanations) = (None, Vec::new());
    if let Some(mut program) = program.filter(|_| options.explain || !options.check_only) {
        let interface = program.interface.take();
        let mut module = lower(program, options.optimize);
        if options.explain {
            explanations = emit::explain(&mut module, &project.sources);
        }
        let (mut module, _) = emit::emit(module, (!options.strip).then_some(&project));
        module.interface = interface;
        match o42a_bytecode::verify(&module) {
            Ok(()) => bytecode = (!options.check_only).then(|| o42a_bytecode::encode(&module)),
            Err(cause) => {
                let cause = match cause {
                    o42a_bytecode::LoadError::Invalid(fault) => fault,
                    other => other.to_string(),
                };
                let message = format!("the program is too large for the bytecode format: {cause}");
                project.diagnostics.push(Diagnostic::error(main.span, message));
            }
        }
    }
    project.diagnostics.sort_by_key(|it| (it.span.file, it.span.start));
    let has_failed = project.diagnostics.iter().any(|it| it.severity == Severity::Error);
    let compilation = Compilation {
        bytecode,
        explanations,
        inputs: project.inputs().to_vec(),
        diagnostics: project.diagnostics,
        sources: project.sources,
    };
    Ok((compilation, has_failed && is_offer_suspect))
}

/// What an editor needs to know of a program, which may have errors.
pub struct Inspection {
    /// In the order of their places in the source.
    pub occurrences: Vec<Occurrence>,
    /// In the same order.
    pub mentions: Vec<Mention>,
    pub diagnostics: Vec<Diagnostic>,
    pub sources: Sources,
}

pub fn inspect(
    main: &Path,
    options: &Options,
    loader: &dyn Loader,
) -> Result<Inspection, ReadError> {
    with_room(|| {
        let arena = Bump::new();
        let mut project = Project::new(&arena, loader, &options.include);
        let main = project.load_main(main)?;
        let (occurrences, mentions) = resolve::inspect(&arena, &mut project, main, None);
        project.diagnostics.sort_by_key(|it| (it.span.file, it.span.start));
        let Project { diagnostics, sources, .. } = project;
        Ok(Inspection { occurrences, mentions, diagnostics, sources })
    })
}
