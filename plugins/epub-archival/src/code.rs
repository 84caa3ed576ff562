use digiprov_core::plugin::Severity;

macro_rules! codes {
    ($($variant:ident $name:literal $severity:ident,)*) => {
        /// A kind of finding. There is one for each feature that an archive may allow or refuse.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Code { $($variant,)* }

        impl Code {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant,)*];

            pub(crate) fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// An error for a SHALL, a warning for a SHOULD, and information for a MAY.
            pub(crate) fn severity(self) -> Severity {
                match self { $(Self::$variant => Severity::$severity,)* }
            }
        }
    };
}

codes! {
    ContainerUnreadable "CONTAINER-UNREADABLE" Error,
    ContentUnchecked "CONTENT-UNCHECKED" Warning,
    EntryDuplicated "ENTRY-DUPLICATED" Error,
    ResourceDamaged "RESOURCE-DAMAGED" Error,
    // The requirements of Part 1, as the introduction of Part 2 lists them.
    ResourceMissing "RESOURCE-MISSING" Error,
    RemoteResource "REMOTE-RESOURCE" Warning,
    FontNotEmbedded "FONT-NOT-EMBEDDED" Error,
    FontWithoutFallback "FONT-WITHOUT-FALLBACK" Info,
    FontObfuscated "FONT-OBFUSCATED" Warning,
    Drm "DRM" Warning,
    Encrypted "ENCRYPTED" Warning,
    Scripting "SCRIPTING" Info,
    ScriptWithoutFallback "SCRIPT-WITHOUT-FALLBACK" Error,
    ForeignWithoutFallback "FOREIGN-WITHOUT-FALLBACK" Error,
    FallbackCycle "FALLBACK-CYCLE" Error,
    CfiLink "CFI-LINK" Warning,
    FixedLayout "FIXED-LAYOUT" Warning,
    Preview "PREVIEW" Info,
    // 6.5
    IdentifierMissing "IDENTIFIER-MISSING" Error,
    IdentifierNotAllowed "IDENTIFIER-NOT-ALLOWED" Error,
    // 6.6 and 6.7
    ResourceUndeclared "RESOURCE-UNDECLARED" Error,
    FormatNotArchivable "FORMAT-NOT-ARCHIVABLE" Error,
    // 6.9.4
    DateMissing "DATE-MISSING" Error,
    DateMalformed "DATE-MALFORMED" Error,
    ModifiedMissing "MODIFIED-MISSING" Error,
    // 6.10
    TitleMissing "TITLE-MISSING" Error,
    LanguageMissing "LANGUAGE-MISSING" Error,
    // 7.4
    NavigationMissing "NAVIGATION-MISSING" Error,
    NavigationIncomplete "NAVIGATION-INCOMPLETE" Error,
}

impl Code {
    /// Whether it says that other checks could not be made, and so must never allow a success.
    pub(crate) fn hides_others(self) -> bool {
        matches!(self, Self::ContainerUnreadable | Self::ContentUnchecked)
    }
}
