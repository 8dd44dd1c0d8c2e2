//! The names of the kernel's functions (psx-spx, "BIOS Function Summary"). The gaps do nothing useful.

use std::fmt;

#[rustfmt::skip]
const A: &[&str] = &[
    "open", "lseek", "read", "write", "close", "ioctl", "exit", "isatty", "getc", "putc", "todigit", "atof",
    "strtoul", "strtol", "abs", "labs", "atoi", "atol", "atob", "setjmp", "longjmp", "strcat", "strncat",
    "strcmp", "strncmp", "strcpy", "strncpy", "strlen", "index", "rindex", "strchr", "strrchr", "strpbrk",
    "strspn", "strcspn", "strtok", "strstr", "toupper", "tolower", "bcopy", "bzero", "bcmp", "memcpy",
    "memset", "memmove", "memcmp", "memchr", "rand", "srand", "qsort", "strtod", "malloc", "free",
    "lsearch", "bsearch", "calloc", "realloc", "InitHeap", "_exit", "getchar", "putchar", "gets", "puts",
    "printf", "SystemErrorUnresolvedException", "LoadTest", "Load", "Exec", "FlushCache",
    "init_a0_b0_c0_vectors", "GPU_dw", "gpu_send_dma", "SendGP1Command", "GPU_cw", "GPU_cwp",
    "send_gpu_linked_list", "gpu_abort_dma", "GetGPUStatus", "gpu_sync", "", "", "LoadExec", "GetSysSp", "",
    "_96_init", "_bu_init", "_96_remove", "", "", "", "", "dev_tty_init", "dev_tty_open", "dev_tty_in_out",
    "dev_tty_ioctl", "dev_cd_open", "dev_cd_read", "dev_cd_close", "dev_cd_firstfile", "dev_cd_nextfile",
    "dev_cd_chdir", "dev_card_open", "dev_card_read", "dev_card_write", "dev_card_close",
    "dev_card_firstfile", "dev_card_nextfile", "dev_card_erase", "dev_card_undelete", "dev_card_format",
    "dev_card_rename", "", "_bu_init", "_96_init", "_96_remove", "", "", "", "", "", "CdAsyncSeekL", "", "",
    "", "CdAsyncGetStatus", "", "CdAsyncReadSector", "", "", "CdAsyncSetMode", "", "", "", "", "", "", "",
    "", "", "", "", "", "", "", "CdromIoIrqFunc1", "CdromDmaIrqFunc1", "CdromIoIrqFunc2",
    "CdromDmaIrqFunc2", "CdromGetInt5errCode", "CdInitSubFunc", "AddCDROMDevice", "AddMemCardDevice",
    "AddDuartTtyDevice", "add_nullcon_driver", "", "", "SetConf", "GetConf", "SetCdromIrqAutoAbort",
    "SetMem", "_boot", "SystemError", "EnqueueCdIntr", "DequeueCdIntr", "CdGetLbn", "CdReadSector",
    "CdGetStatus", "bufs_cb_0", "bufs_cb_1", "bufs_cb_2", "bufs_cb_3", "_card_info", "_card_load",
    "_card_auto", "bufs_cb_4", "card_write_test", "", "", "ioabort_raw", "", "GetSystemInfo",
];

#[rustfmt::skip]
const B: &[&str] = &[
    "alloc_kernel_memory", "free_kernel_memory", "init_timer", "get_timer", "enable_timer_irq",
    "disable_timer_irq", "restart_timer", "DeliverEvent", "OpenEvent", "CloseEvent", "WaitEvent",
    "TestEvent", "EnableEvent", "DisableEvent", "OpenTh", "CloseTh", "ChangeTh", "", "InitPAD2",
    "StartPAD2", "StopPAD2", "PAD_init2", "PAD_dr", "ReturnFromException", "ResetEntryInt", "HookEntryInt",
    "", "", "", "", "", "", "UnDeliverEvent", "", "", "", "", "", "", "", "", "", "", "", "", "", "", "",
    "", "", "open", "lseek", "read", "write", "close", "ioctl", "exit", "isatty", "getc", "putc", "getchar",
    "putchar", "gets", "puts", "cd", "format", "firstfile2", "nextfile", "rename", "erase", "undelete",
    "AddDrv", "DelDrv", "PrintInstalledDevices", "InitCARD2", "StartCARD2", "StopCARD2",
    "_card_info_subfunc", "_card_write", "_card_read", "_new_card", "Krom2RawAdd", "", "Krom2Offset",
    "_get_errno", "_get_error", "GetC0Table", "GetB0Table", "_card_chan", "testdevice", "",
    "ChangeClearPAD", "_card_status", "_card_wait",
];

#[rustfmt::skip]
const C: &[&str] = &[
    "EnqueueTimerAndVblankIrqs", "EnqueueSyscallHandler", "SysEnqIntRP", "SysDeqIntRP",
    "get_free_EvCB_slot", "get_free_TCB_slot", "ExceptionHandler", "InstallExceptionHandlers",
    "SysInitMemory", "SysInitKernelVariables", "ChangeClearRCnt", "", "InitDefInt", "SetIrqAutoAck", "", "",
    "", "", "InstallDevices", "FlushStdInOutPut", "", "_cdevinput", "_cdevscan", "_circgetc", "_circputc",
    "_ioabort", "set_card_find_mode", "KernelRedirect", "AdjustA0Table", "get_card_find_mode",
];

const SYSCALLS: &[&str] =
    &["NoFunction", "EnterCriticalSection", "ExitCriticalSection", "ChangeThreadSubFunction"];

/// A function of the kernel. It prints as `A(3Fh) printf`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Call {
    table: &'static str,
    number: u32,
    name: &'static str,
}

impl Call {
    /// What a jump to `address` calls with `number` in `t1`, if that is one of the kernel's three gates.
    pub fn through_gate(address: u32, number: u32) -> Option<Call> {
        match address & 0x1FFF_FFFF {
            0xA0 => Some(Call::new("A", A, number)),
            0xB0 => Some(Call::new("B", B, number)),
            0xC0 => Some(Call::new("C", C, number)),
            _ => None,
        }
    }

    /// What `syscall` does with `number` in `a0`.
    pub fn syscall(number: u32) -> Call {
        Call::new("SYS", SYSCALLS, number)
    }

    /// The function's name; empty for a gap in its table.
    pub fn name(self) -> &'static str {
        self.name
    }

    fn new(table: &'static str, names: &[&'static str], number: u32) -> Call {
        Call { table, number, name: names.get(number as usize).copied().unwrap_or_default() }
    }
}

impl fmt::Display for Call {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let space = if self.name.is_empty() { "" } else { " " };
        write!(f, "{}({:02X}h){space}{}", self.table, self.number, self.name)
    }
}
