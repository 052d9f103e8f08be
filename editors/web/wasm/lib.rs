//! bpc as a WebAssembly module. Only bytes cross its border, which is too little to need a binding tool.

#![cfg(target_family = "wasm")]

use std::cell::RefCell;

use bpc::web::{Host, Session};

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    /// Copies part of a file into memory, and says whether it could.
    fn read(file: usize, offset: f64, into: *mut u8, length: usize) -> bool;
}

thread_local! {
    /// The question, and then the answer.
    static MESSAGE: RefCell<Vec<u8>> = RefCell::default();
    static SESSION: RefCell<Session> = RefCell::default();
}

struct Page(Vec<(String, u64)>);

impl Host for Page {
    fn files(&self) -> &[(String, u64)] {
        &self.0
    }

    fn read(&self, file: usize, offset: u64, buffer: &mut [u8]) -> bool {
        // SAFETY: the worker writes at most `length` bytes there.
        unsafe { read(file, offset as f64, buffer.as_mut_ptr(), buffer.len()) }
    }
}

/// Makes the message so many bytes long, and says where it is.
#[unsafe(no_mangle)]
pub extern "C" fn message(length: usize) -> *mut u8 {
    MESSAGE.with_borrow_mut(|message| {
        message.resize(length, 0);
        message.as_mut_ptr()
    })
}

/// Replaces the message by its answer, and gives the length of that. The question's first line lists the files.
#[unsafe(no_mangle)]
pub extern "C" fn answer() -> usize {
    let message = MESSAGE.take();
    let (files, question) =
        message.split_at(message.iter().position(|&byte| byte == b'\n').unwrap_or(0));
    let page = Page(serde_json::from_slice(files).unwrap_or_default());
    let answer = SESSION.with_borrow_mut(|session| session.answer(question, &page));
    let length = answer.len();
    MESSAGE.set(answer.into());
    length
}
