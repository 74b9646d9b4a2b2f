//! A thread's floating-point state: its traps, its rounding, its handling of subnormals and its flags.
//!
//! The library computes with infinities and NaN, and its error bounds assume rounding to nearest with
//! gradual underflow. A host may have chosen otherwise. `fesetenv` would cost several times a step of
//! an online schedule, so the usual processors get the few instructions that they need.
//!
//! Each `set_aside` gives this thread the standard state, which its new workers inherit, and returns the
//! one that it had. After a `restore`, Rust must do no arithmetic on this thread until the next `set_aside`.

pub(super) use processor::State;

#[cfg(target_arch = "x86_64")]
mod processor {
    use std::arch::asm;

    const FLAGS: u32 = 0x3f;
    const STANDARD: u32 = 0x1f80;

    #[derive(Clone, Copy)]
    pub struct State {
        sse: u32,
        #[cfg(all(windows, target_env = "gnu"))]
        x87: super::x87::State,
    }

    impl State {
        #[inline]
        pub fn set_aside() -> Self {
            let mut sse = 0_u32;
            // SAFETY: it stores four bytes in `sse`, and then loads the state that Rust assumes.
            unsafe {
                asm!("stmxcsr [{}]", in(reg) &raw mut sse, options(nostack));
                if sse & !FLAGS != STANDARD {
                    asm!("ldmxcsr [{}]", in(reg) &(sse & FLAGS | STANDARD), options(nostack));
                }
            }
            Self {
                sse,
                #[cfg(all(windows, target_env = "gnu"))]
                x87: super::x87::State::set_aside(),
            }
        }

        #[inline]
        pub unsafe fn restore(self) {
            // SAFETY: the values came from these registers, and the caller answers for their effect.
            unsafe {
                #[cfg(all(windows, target_env = "gnu"))]
                self.x87.restore();
                asm!("ldmxcsr [{}]", in(reg) &self.sse, options(nostack));
            }
        }
    }
}

/// MinGW's `exp`, `log` and `pow` run on the x87 unit, which has a state of its own.
#[cfg(all(target_arch = "x86_64", windows, target_env = "gnu"))]
mod x87 {
    use std::arch::asm;

    const MASKS: u16 = 0x3f;
    const ROUNDING: u16 = 0xc00;
    const FLAGS: u16 = 0xff;

    #[derive(Clone, Copy, PartialEq)]
    pub struct State {
        control: u16,
        flags: u16,
    }

    impl State {
        fn read() -> Self {
            let mut control = 0_u16;
            let status: u16;
            // SAFETY: these only store the two words.
            unsafe {
                asm!("fnstcw [{}]", "fnstsw ax", in(reg) &raw mut control, out("ax") status, options(nostack));
            }
            Self { control, flags: status & FLAGS }
        }

        pub fn set_aside() -> Self {
            let found = Self::read();
            let control = found.control & !ROUNDING | MASKS;
            if control != found.control {
                // SAFETY: this is the state that MinGW's functions assume.
                unsafe { Self { control, flags: 0 }.restore() };
            }
            found
        }

        /// Only the whole environment can set the flags, or the masks without springing a pending trap.
        pub unsafe fn restore(self) {
            if self == Self::read() {
                return;
            }
            let mut words = [0_u16; 14];
            // SAFETY: the environment has 28 bytes, of which only the control word and the flags change.
            unsafe {
                asm!("fnstenv [{}]", in(reg) &raw mut words, options(nostack));
                (words[0], words[2]) = (self.control, words[2] & !FLAGS | self.flags);
                asm!("fldenv [{}]", in(reg) &words, options(nostack));
            }
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod processor {
    use std::arch::asm;

    const STANDARD: u64 = 0;

    #[derive(Clone, Copy)]
    pub struct State {
        control: u64,
        flags: u64,
    }

    impl State {
        #[inline]
        pub fn set_aside() -> Self {
            let (control, flags): (u64, u64);
            // SAFETY: it reads the two registers, and then sets the state that Rust assumes.
            unsafe {
                asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) control, out(reg) flags, options(nostack));
                if control != STANDARD {
                    asm!("msr fpcr, {}", in(reg) STANDARD, options(nostack));
                }
            }
            Self { control, flags }
        }

        #[inline]
        pub unsafe fn restore(self) {
            // SAFETY: the values came from these registers, and the caller answers for their effect.
            unsafe {
                asm!("msr fpsr, {}", in(reg) self.flags, options(nostack));
                if self.control != STANDARD {
                    asm!("msr fpcr, {}", in(reg) self.control, options(nostack));
                }
            }
        }
    }
}

/// Any other processor goes through C's `<fenv.h>`, which knows nothing of subnormals.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod processor {
    use libc::c_int;

    const TO_NEAREST: c_int = 0;

    /// It has room for any system's `fenv_t`.
    #[derive(Clone, Copy)]
    #[repr(C)]
    pub struct State([u64; 16]);

    unsafe extern "C" {
        fn feholdexcept(found: *mut State) -> c_int;
        fn fesetround(direction: c_int) -> c_int;
        fn fesetenv(state: *const State) -> c_int;
    }

    impl State {
        pub fn set_aside() -> Self {
            let mut found = Self([0; 16]);
            // SAFETY: there is room for what it stores, and it sets the state that Rust assumes.
            unsafe {
                feholdexcept(&mut found);
                fesetround(TO_NEAREST);
            }
            found
        }

        pub unsafe fn restore(self) {
            // SAFETY: the state came from `feholdexcept`, and the caller answers for its effect.
            unsafe { fesetenv(&self) };
        }
    }
}
