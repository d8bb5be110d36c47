//! The conversation with the editor. One thread answers in order, and checks programs when idle.

use std::path::PathBuf;
use std::process::ExitCode;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as told, Notification as _};
use lsp_types::request::{self as asked, Request as _};
use lsp_types::{
    ClientCapabilities, CompletionOptions, CompletionResponse, GotoDefinitionResponse,
    InitializeParams, InitializeResult, OneOf, RenameOptions, ServerCapabilities, ServerInfo,
    TextDocumentSyncKind, TextDocumentSyncOptions,
};
use serde_json::json;

use crate::diagnostics::Diagnostics;
use crate::documents::Documents;
use crate::lines::Encoding;
use crate::{completion, formatting, hover, outline, references, rename, uri};

struct Server {
    connection: Connection,
    documents: Documents,
    diagnostics: Diagnostics,
    client: ClientCapabilities,
    is_shut_down: bool,
}

pub fn run(connection: Connection, include: &[PathBuf]) -> Result<ExitCode, String> {
    let Ok((id, params)) = connection.initialize_start() else { return Ok(ExitCode::FAILURE) };
    let params: InitializeParams = serde_json::from_value(params)
        .map_err(|cause| format!("the request `initialize` is malformed: {cause}"))?;
    let offers = params.capabilities.general.as_ref().and_then(|it| it.position_encodings.as_ref());
    let encoding = Encoding::agreed(offers.map_or(&[], Vec::as_slice));
    #[expect(deprecated, reason = "some clients give only the root")]
    let folders =
        params.workspace_folders.into_iter().flatten().map(|it| it.uri).chain(params.root_uri);
    let folders = folders.filter_map(|it| uri::to_path(&it)).collect();
    let server = Server {
        connection,
        documents: Documents::new(encoding, folders, include),
        diagnostics: Diagnostics::default(),
        client: params.capabilities,
        is_shut_down: false,
    };
    let info = ServerInfo { name: "o42a".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
    let result = InitializeResult { capabilities: capabilities(encoding), server_info: Some(info) };
    server.send(Response::new_ok(id, result));
    Ok(server.converse())
}

fn capabilities(encoding: Encoding) -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(lsp_types::TextDocumentSyncSaveOptions::Supported(true)),
        ..TextDocumentSyncOptions::default()
    };
    let trigger_characters = Some(completion::TRIGGERS.map(String::from).into());
    let rename =
        RenameOptions { prepare_provider: Some(true), work_done_progress_options: <_>::default() };
    ServerCapabilities {
        position_encoding: Some(encoding.kind()),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions { trigger_characters, ..<_>::default() }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(true.into()),
        document_formatting_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(rename)),
        ..ServerCapabilities::default()
    }
}

impl Server {
    /// If the editor has gone, the next wait finds that out.
    fn send(&self, message: impl Into<Message>) {
        let _ = self.connection.sender.send(message.into());
    }

    fn converse(mut self) -> ExitCode {
        loop {
            while self.diagnostics.has_work() && self.connection.receiver.is_empty() {
                self.check();
            }
            match self.connection.receiver.recv() {
                Ok(Message::Request(request)) => {
                    let response = self.respond(request);
                    self.send(response);
                }
                Ok(Message::Notification(it)) if it.method != told::Exit::METHOD => self.notice(it),
                Ok(Message::Response(_)) => {}
                _ if self.is_shut_down => return ExitCode::SUCCESS,
                _ => return ExitCode::FAILURE,
            }
        }
    }

    fn check(&mut self) {
        for news in self.diagnostics.work(&self.documents) {
            self.send(Notification::new(told::PublishDiagnostics::METHOD.into(), news));
        }
    }

    fn notice(&mut self, Notification { method, params }: Notification) {
        let Server { documents, diagnostics, .. } = self;
        match &*method {
            told::Initialized::METHOD => self.watch_files(),
            told::DidOpenTextDocument::METHOD
                if let Some(it) = read::<told::DidOpenTextDocument>(&params) =>
            {
                let uri = it.text_document.uri.clone();
                documents.open(it.text_document);
                diagnostics.rearranged(documents);
                documents.path(&uri).inspect(|path| diagnostics.edited(documents, path));
            }
            told::DidChangeTextDocument::METHOD
                if let Some(it) = read::<told::DidChangeTextDocument>(&params) =>
            {
                let file = it.text_document;
                if let Some(path) = documents.change(&file.uri, file.version, it.content_changes) {
                    diagnostics.edited(documents, &path);
                }
            }
            told::DidCloseTextDocument::METHOD
                if let Some(it) = read::<told::DidCloseTextDocument>(&params) =>
            {
                documents.close(&it.text_document.uri);
                diagnostics.rearranged(documents);
            }
            told::DidSaveTextDocument::METHOD | told::DidChangeWatchedFiles::METHOD => {
                diagnostics.rearranged(documents);
            }
            _ => {}
        }
    }

    /// Asks to be told when another program changes a source file.
    fn watch_files(&self) {
        let watching = self.client.workspace.as_ref().and_then(|it| it.did_change_watched_files);
        if watching.is_some_and(|it| it.dynamic_registration == Some(true)) {
            let registration = json!({
                "id": "sources",
                "method": told::DidChangeWatchedFiles::METHOD,
                "registerOptions": { "watchers": [{ "globPattern": "**/*.{o42a,rpl}" }] },
            });
            let (method, params) =
                (asked::RegisterCapability::METHOD, json!({ "registrations": [registration] }));
            self.send(Request::new(0.into(), method.into(), params));
        }
    }

    fn respond(&mut self, request: Request) -> Response {
        while request.method == asked::CodeActionRequest::METHOD && self.diagnostics.has_work() {
            self.check();
        }
        let documents = &self.documents;
        let refusal =
            |code: ErrorCode, why| Response::new_err(request.id.clone(), code as i32, why);
        match &*request.method {
            _ if self.is_shut_down => {
                refusal(ErrorCode::InvalidRequest, "the server is shut down".into())
            }
            asked::Shutdown::METHOD => {
                self.is_shut_down = true;
                Response::new_ok(request.id, ())
            }
            asked::HoverRequest::METHOD => answer::<asked::HoverRequest>(request, |it| {
                Ok(hover::hover(documents, &it.text_document_position_params))
            }),
            asked::GotoDefinition::METHOD => answer::<asked::GotoDefinition>(request, |it| {
                let found = references::definition(documents, &it.text_document_position_params);
                Ok(found.map(GotoDefinitionResponse::Scalar))
            }),
            asked::References::METHOD => answer::<asked::References>(request, |it| {
                let (place, context) = (it.text_document_position, it.context);
                Ok(references::locations(documents, &place, context.include_declaration))
            }),
            asked::DocumentHighlightRequest::METHOD => {
                answer::<asked::DocumentHighlightRequest>(request, |it| {
                    Ok(references::highlights(documents, &it.text_document_position_params))
                })
            }
            asked::PrepareRenameRequest::METHOD => {
                answer::<asked::PrepareRenameRequest>(request, |it| {
                    rename::prepare(documents, &it).map(Some)
                })
            }
            asked::Rename::METHOD => answer::<asked::Rename>(request, |it| {
                rename::rename(documents, &it.text_document_position, &it.new_name).map(Some)
            }),
            asked::Completion::METHOD => answer::<asked::Completion>(request, |it| {
                Ok(completion::complete(documents, &it).map(CompletionResponse::Array))
            }),
            asked::DocumentSymbolRequest::METHOD => {
                let symbols =
                    self.client.text_document.as_ref().and_then(|it| it.document_symbol.as_ref());
                let nested = symbols.and_then(|it| it.hierarchical_document_symbol_support);
                answer::<asked::DocumentSymbolRequest>(request, |it| {
                    Ok(outline::outline(documents, &it.text_document.uri, nested == Some(true)))
                })
            }
            asked::CodeActionRequest::METHOD => answer::<asked::CodeActionRequest>(request, |it| {
                Ok(Some(self.diagnostics.fixes(documents, &it)))
            }),
            asked::Formatting::METHOD => answer::<asked::Formatting>(request, |it| {
                Ok(formatting::edits(documents, &it.text_document.uri))
            }),
            method => refusal(ErrorCode::MethodNotFound, format!("`{method}` is not served")),
        }
    }
}

/// A notification has no answer, so the fault of a malformed one goes to the editor's log.
fn read<N: told::Notification>(params: &serde_json::Value) -> Option<N::Params> {
    let report = |cause: &_| {
        o42a_system::stream::report(&format!("`{}` is malformed: {cause}\n", N::METHOD))
    };
    serde_json::from_value(params.clone()).inspect_err(report).ok()
}

fn answer<R: asked::Request>(
    Request { id, params, .. }: Request,
    work: impl FnOnce(R::Params) -> Result<R::Result, String>,
) -> Response {
    match serde_json::from_value(params).map(work) {
        Ok(Ok(result)) => Response::new_ok(id, result),
        Ok(Err(why)) => Response::new_err(id, ErrorCode::RequestFailed as i32, why),
        Err(cause) => Response::new_err(id, ErrorCode::InvalidParams as i32, cause.to_string()),
    }
}
