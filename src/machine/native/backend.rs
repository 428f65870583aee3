//! Running Cranelift, and the table that leads to the code that it has made.

use cranelift_codegen::Context;
use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::asm::{Asm, PARAMETERS, signature};
use super::memory::CodeMemory;
use crate::machine::code::Pc;

/// The addresses that native code jumps through.
#[derive(Clone, Copy, Default)]
pub struct Links {
    /// For each instruction's number, the address of its code.
    pub table: usize,
    /// The code that backtracks.
    pub fail: usize,
}

/// How to make the code that every machine has.
pub struct Stubs {
    /// Exits at once. It is the code of each instruction that has no other.
    pub leave: fn(&mut Asm),
    pub fail: fn(&mut Asm, Links),
}

/// A way into native code from Rust.
pub struct Entry {
    trampoline: usize,
    code: usize,
}

impl Entry {
    /// # Safety
    ///
    /// The backend must still exist, and the arguments must be what the code was made for.
    #[inline(always)]
    pub unsafe fn run(self, machine: *mut (), fp: usize, pc: Pc) -> usize {
        type Trampoline = unsafe extern "C" fn(*mut (), usize, usize, Pc) -> usize;
        let address = std::ptr::with_exposed_provenance::<()>(self.trampoline);
        // SAFETY: `Backend::new` made it with this signature.
        unsafe { std::mem::transmute::<*const (), Trampoline>(address)(machine, fp, self.code, pc) }
    }
}

pub struct Backend {
    isa: OwnedTargetIsa,
    memory: CodeMemory,
    context: Context,
    builder: FunctionBuilderContext,
    /// It never moves. Code holds its address.
    table: Vec<usize>,
    fail: usize,
    leave: usize,
    trampoline: usize,
}

impl Backend {
    /// For a program of so many instructions. There is none if the processor or the system will not do.
    pub fn new(instructions: usize, stubs: Stubs) -> Option<Backend> {
        let mut flags = settings::builder();
        for (name, value) in [
            // Optimising costs more time than it saves.
            ("opt_level", "none"),
            // Tail calls need it.
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
            (
                "enable_verifier",
                if cfg!(debug_assertions) {
                    "true"
                } else {
                    "false"
                },
            ),
        ] {
            flags.set(name, value).expect("Cranelift has this setting");
        }
        let isa = cranelift_native::builder()
            .ok()?
            .finish(settings::Flags::new(flags))
            .ok()?;

        let mut backend = Backend {
            isa,
            memory: CodeMemory::default(),
            context: Context::new(),
            builder: FunctionBuilderContext::new(),
            table: vec![],
            fail: 0,
            leave: 0,
            trampoline: 0,
        };
        let system = signature(backend.isa.default_call_conv(), PARAMETERS);
        backend.trampoline = backend
            .function(system, |asm, _| {
                // In place of the frame's address it is given the code.
                let (code, frame) = (asm.frame.address, asm.frame_at(asm.frame.fp));
                let exit = asm.call_native(code, frame, asm.pc);
                asm.give(exit);
            })?
            .0;
        backend.leave = backend.compile(|asm, _| (stubs.leave)(asm))?.0;
        backend.table = vec![backend.leave; instructions];
        backend.fail = backend.compile(stubs.fail)?.0;
        Some(backend)
    }

    #[inline(always)]
    pub fn has_code(&self, number: u32) -> bool {
        self.table[number as usize] != self.leave
    }

    #[inline(always)]
    pub fn entry(&self, number: u32) -> Entry {
        Entry {
            trampoline: self.trampoline,
            code: self.table[number as usize],
        }
    }

    /// Makes this the code of an instruction. Any that it had is never entered again.
    pub fn install(&mut self, number: u32, code: usize) {
        self.table[number as usize] = code;
    }

    /// The address of the code that `emit` makes, and what that gives. If there is none, the backend is of no more use.
    pub fn compile<T>(&mut self, emit: impl FnOnce(&mut Asm, Links) -> T) -> Option<(usize, T)> {
        self.function(signature(CallConv::Tail, PARAMETERS), emit)
    }

    fn function<T>(
        &mut self,
        signature: Signature,
        emit: impl FnOnce(&mut Asm, Links) -> T,
    ) -> Option<(usize, T)> {
        let links = Links {
            table: self.table.as_ptr().expose_provenance(),
            fail: self.fail,
        };
        self.context.clear();
        self.context.func.signature = signature;
        let builder = FunctionBuilder::new(&mut self.context.func, &mut self.builder);
        let mut asm = Asm::new(builder, self.isa.default_call_conv());
        let result = emit(&mut asm, links);
        let mut builder = asm.into_builder();
        builder.seal_all_blocks();
        builder.finalize(self.isa.frontend_config());
        let compiled = self.context.compile(&*self.isa, &mut Default::default());
        debug_assert!(compiled.is_ok(), "{:?}", compiled.err());
        // Every address in the code is a constant, so it needs no linking.
        let compiled = compiled
            .ok()
            .filter(|code| code.buffer.relocs().is_empty())?;
        Some((self.memory.add(compiled.code_buffer())?, result))
    }
}
