//! The kernel's functions, grouped by what they take and give.

use super::Kind::{self, *};

/// Names, arguments and result. A function that does not come back has no result.
type Group = (&'static [&'static str], &'static [Kind], Option<Kind>);

#[rustfmt::skip]
pub const SIGNATURES: &[Group] = &[
    (&["FlushCache", "init_a0_b0_c0_vectors", "gpu_abort_dma", "_96_init", "_96_remove", "_bu_init", "_boot",
       "SystemErrorUnresolvedException", "EnqueueCdIntr", "DequeueCdIntr", "StartPAD2", "StopPAD2",
       "ReturnFromException", "PrintInstalledDevices", "StartCARD2", "StopCARD2", "_new_card", "ExceptionHandler",
       "InstallExceptionHandlers", "SysInitKernelVariables", "FlushStdInOutPut", "AdjustA0Table", "NoFunction",
       "ExitCriticalSection", "AddCDROMDevice", "AddMemCardDevice", "AddDuartTtyDevice", "add_nullcon_driver",
       "CdInitSubFunc", "_cdevscan"], &[], None),
    (&["rand", "gpu_sync", "_get_errno", "get_free_EvCB_slot", "get_free_TCB_slot", "get_card_find_mode",
       "EnterCriticalSection"], &[], Some(Int)),
    (&["GetGPUStatus", "CdGetStatus", "PAD_dr", "_card_chan"], &[], Some(Hex)),
    (&["GetSysSp", "ResetEntryInt", "GetC0Table", "GetB0Table"], &[], Some(Pointer)),
    (&["getchar"], &[], Some(Char)),

    (&["open"], &[Text, OpenMode], Some(Int)),
    (&["lseek"], &[Int, Int, Int], Some(Int)),
    (&["read"], &[Int, Pointer, Int], Some(Int)),
    (&["write"], &[Int, Data, Int], Some(Int)),
    (&["ioctl"], &[Int, Hex, Hex], Some(Int)),
    (&["close", "isatty", "abs", "labs", "get_timer", "enable_timer_irq", "disable_timer_irq", "restart_timer",
       "_get_error"], &[Int], Some(Int)),
    (&["getc"], &[Int], Some(Char)),
    (&["putc"], &[Char, Int], Some(Int)),
    (&["exit", "_exit", "srand", "SetMem", "_card_auto", "InitCARD2", "ChangeClearPAD", "InitDefInt",
       "EnqueueTimerAndVblankIrqs", "EnqueueSyscallHandler", "InstallDevices", "set_card_find_mode",
       "KernelRedirect", "ioabort_raw"], &[Int], None),
    (&["putchar"], &[Char], None),
    (&["puts"], &[Text], None),
    (&["printf"], &[Format], None),
    (&["gets"], &[Pointer], Some(Text)),
    (&["atoi", "atol", "strlen", "CdGetLbn", "cd", "format", "erase", "undelete", "DelDrv", "testdevice"],
     &[Text], Some(Int)),
    (&["LoadTest", "Load"], &[Text, Pointer], Some(Hex)),
    (&["firstfile2", "atob"], &[Text, Pointer], Some(Pointer)),
    (&["nextfile"], &[Pointer], Some(Pointer)),
    (&["Exec"], &[Pointer, Hex, Hex], Some(Int)),
    (&["LoadExec"], &[Text, Hex, Hex], None),

    (&["todigit"], &[Char], Some(Int)),
    (&["toupper", "tolower"], &[Char], Some(Char)),
    (&["atof"], &[Text], None),
    (&["strtod"], &[Text, Pointer], None),
    (&["strtoul", "strtol"], &[Text, Pointer, Int], Some(Int)),
    (&["setjmp", "AddDrv", "CdAsyncSeekL", "CdAsyncGetStatus"], &[Pointer], Some(Int)),
    (&["longjmp", "InitHeap", "SysInitMemory", "GPU_cwp", "bzero"], &[Pointer, Int], None),
    (&["strcmp", "strspn", "strcspn", "rename"], &[Text, Text], Some(Int)),
    (&["strncmp"], &[Text, Text, Int], Some(Int)),
    (&["strcpy", "strcat"], &[Pointer, Text], Some(Pointer)),
    (&["strncpy", "strncat"], &[Pointer, Text, Int], Some(Pointer)),
    (&["index", "rindex", "strchr", "strrchr"], &[Text, Char], Some(Pointer)),
    (&["strpbrk", "strtok", "strstr"], &[Text, Text], Some(Pointer)),
    (&["bcopy"], &[Pointer, Pointer, Int], None),
    (&["bcmp", "memcmp"], &[Pointer, Pointer, Int], Some(Int)),
    (&["memcpy", "memmove"], &[Pointer, Pointer, Int], Some(Pointer)),
    (&["memset", "memchr"], &[Pointer, Hex, Int], Some(Pointer)),
    (&["qsort"], &[Pointer, Int, Int, Pointer], None),
    (&["lsearch", "bsearch"], &[Pointer, Pointer, Int, Int, Pointer], Some(Pointer)),
    (&["malloc", "alloc_kernel_memory"], &[Int], Some(Pointer)),
    (&["calloc"], &[Int, Int], Some(Pointer)),
    (&["realloc"], &[Pointer, Int], Some(Pointer)),
    (&["free", "free_kernel_memory", "send_gpu_linked_list", "HookEntryInt", "ChangeThreadSubFunction"],
     &[Pointer], None),

    (&["GPU_dw", "gpu_send_dma"], &[Int, Int, Int, Int, Pointer], None),
    (&["SendGP1Command", "GPU_cw"], &[Hex], None),
    (&["CdAsyncReadSector"], &[Int, Pointer, Hex], Some(Int)),
    (&["CdReadSector"], &[Int, Int, Pointer], Some(Int)),
    (&["CdGetInt5errCode"], &[Pointer, Pointer], None),
    (&["SetConf"], &[Int, Int, Hex], None),
    (&["GetConf"], &[Pointer, Pointer, Pointer], None),
    (&["SetCdromIrqAutoAbort", "SetIrqAutoAck"], &[Int, Int], None),
    (&["ChangeClearRCnt"], &[Int, Int], Some(Int)),
    (&["SystemError"], &[Char, Hex], None),
    (&["_ioabort"], &[Text, Text], None),
    (&["GetSystemInfo", "Krom2RawAdd", "Krom2Offset", "_card_status", "_card_wait"], &[Hex], Some(Hex)),

    (&["init_timer"], &[Int, Int, Hex], Some(Int)),
    (&["DeliverEvent", "UnDeliverEvent"], &[EventClass, EventSpec], None),
    (&["OpenEvent"], &[EventClass, EventSpec, EventMode, Pointer], Some(Hex)),
    (&["CloseEvent", "WaitEvent", "TestEvent", "EnableEvent", "DisableEvent", "CloseTh", "ChangeTh",
       "CdAsyncSetMode", "_card_info", "_card_load", "card_write_test", "_card_info_subfunc"], &[Hex], Some(Int)),
    (&["OpenTh"], &[Pointer, Hex, Hex], Some(Hex)),
    (&["InitPAD2"], &[Pointer, Int, Pointer, Int], Some(Int)),
    (&["PAD_init2"], &[Hex, Pointer], Some(Int)),
    (&["_card_write", "_card_read"], &[Hex, Int, Pointer], Some(Int)),
    (&["SysEnqIntRP", "SysDeqIntRP"], &[Int, Pointer], None),
];

pub fn event_class(class: u32) -> Option<&'static str> {
    Some(match class {
        0xF000_0001 => "vblank",
        0xF000_0002 => "gpu",
        0xF000_0003 => "cdrom",
        0xF000_0004 => "dma",
        0xF000_0005 => "timer0",
        0xF000_0006 => "timer1 or timer2",
        0xF000_0008 => "pad",
        0xF000_0009 => "spu",
        0xF000_000A => "lightpen",
        0xF000_000B => "sio",
        0xF000_0010 => "exception",
        0xF000_0011 => "card sector",
        0xF200_0000 => "counter0",
        0xF200_0001 => "counter1",
        0xF200_0002 => "counter2",
        0xF200_0003 => "vblank counter",
        0xF400_0001 => "card",
        _ => return None,
    })
}

pub fn event_spec(spec: u32) -> Option<&'static str> {
    #[rustfmt::skip]
    const BITS: [&str; 16] = [
        "zero", "interrupted", "end of I/O", "closed", "acknowledged", "completed", "data ready", "data end",
        "timeout", "unknown command", "end of read", "end of write", "interrupt", "new device", "syscall", "error",
    ];
    BITS.get(spec.trailing_zeros() as usize).copied().filter(|_| spec.is_power_of_two())
}

pub fn event_mode(mode: u32) -> Option<&'static str> {
    match mode {
        0x1000 => Some("callback"),
        0x2000 => Some("mark ready"),
        _ => None,
    }
}
