//! Which servers TLS trusts, for HTTPS and PostgreSQL alike.
//!
//! A server is trusted if an authority vouches for it, or if its certificate is itself in `ca_file`. The second way is for
//! certificates that the usual check refuses for their form alone, such as those that PostgreSQL's manual makes. The
//! host's name, the dates and the server's proof of its key are checked either way.

use crate::base::error::InputError;
use crate::base::text::read_bytes;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, CryptoProvider};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, SubjectPublicKeyInfoDer, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme,
};
use std::error::Error;
use std::path::Path;
use std::sync::Arc;
use x509_cert::der::oid::db::{rfc4519::COMMON_NAME, rfc5280::ID_CE_SUBJECT_ALT_NAME};
use x509_cert::der::{Decode, Encode};
use x509_cert::{Certificate, TbsCertificate};

#[derive(Debug)]
pub struct Trust {
    authorities: RootCertStore,
    listed: Vec<CertificateDer<'static>>,
    provider: Arc<CryptoProvider>,
}

/// Why a server's certificate is not trusted. Its text is the fix.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum Distrust {
    #[error("TLS cannot trust the server; name its authority in `ca_file`")]
    Authority,
    #[error(
        "the server's certificate is not for this host; give the host name that it has. If it has no subjectAltName, \
         add the server's own certificate to `ca_file`"
    )]
    Name,
    #[error(
        "the server's certificate has expired, or is not valid yet; renew it, and check this computer's clock"
    )]
    Dates,
    #[error(
        "the server's certificate is of version 1, or is marked as an authority; add that very certificate to `ca_file`, \
         or issue one with a subjectAltName and CA:FALSE"
    )]
    Form,
}

impl Trust {
    fn of(certificates: &[CertificateDer]) -> Self {
        let mut authorities = RootCertStore::empty();
        authorities.add_parsable_certificates(certificates.iter().cloned());
        #[allow(
            deprecated,
            reason = "ring lacks post-quantum key exchange, but builds quickly with any C compiler"
        )]
        let provider = crypto::ring::default_provider().into();
        Self {
            authorities,
            listed: Vec::new(),
            provider,
        }
    }

    pub fn of_computer() -> Self {
        Self::of(&rustls_native_certs::load_native_certs().certs)
    }

    pub fn of_file(path: &Path) -> Result<Self, InputError> {
        let pem = read_bytes(path, 4 << 20)?;
        let unusable = |why: String| {
            let fix = "`ca_file` must name a PEM file of certificates";
            InputError::in_file(path.display(), format!("{why}; {fix}"))
        };
        let listed: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&pem).collect();
        let listed = listed.map_err(|error| unusable(error.to_string()))?;
        let trust = Self::of(&listed);
        if trust.authorities.is_empty() {
            return Err(unusable("it holds no certificate".to_owned()));
        }
        Ok(Self { listed, ..trust })
    }

    pub fn client_config(self) -> Result<ClientConfig, rustls::Error> {
        Ok(ClientConfig::builder_with_provider(self.provider.clone())
            .with_safe_default_protocol_versions()?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(self))
            .with_no_client_auth())
    }

    /// Gives the contents of a certificate that is in `ca_file`, byte for byte.
    fn find_listed(&self, certificate: &CertificateDer) -> Option<TbsCertificate> {
        let listed = self.listed.iter().find(|each| *each == certificate)?;
        Some(Certificate::from_der(listed).ok()?.tbs_certificate)
    }

    fn listed_key(&self, certificate: &CertificateDer) -> Option<SubjectPublicKeyInfoDer<'static>> {
        let key = self.find_listed(certificate)?.subject_public_key_info;
        Some(key.to_der().ok()?.into())
    }
}

/// The common name counts only where there is no subjectAltName. PostgreSQL's own client does the same.
fn check_listed(
    certificate: &CertificateDer,
    contents: &TbsCertificate,
    host: &ServerName,
    now: UnixTime,
) -> Result<(), rustls::Error> {
    if now.as_secs() < contents.validity.not_before.to_unix_duration().as_secs() {
        return Err(CertificateError::NotValidYet.into());
    }
    if now.as_secs() > contents.validity.not_after.to_unix_duration().as_secs() {
        return Err(CertificateError::Expired.into());
    }
    let mut extensions = contents.extensions.iter().flatten();
    if extensions.any(|extension| extension.extn_id == ID_CE_SUBJECT_ALT_NAME) {
        return verify_server_name(&ParsedCertificate::try_from(certificate)?, host);
    }
    let host = host.to_str();
    let mut names = contents.subject.0.iter().flat_map(|part| part.0.iter());
    if names.any(|name| {
        name.oid == COMMON_NAME && name.value.value().eq_ignore_ascii_case(host.as_bytes())
    }) {
        return Ok(());
    }
    Err(CertificateError::NotValidForName.into())
}

impl ServerCertVerifier for Trust {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer,
        intermediates: &[CertificateDer],
        host: &ServerName,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if let Some(contents) = self.find_listed(certificate) {
            check_listed(certificate, &contents, host, now)?;
        } else {
            let parsed = ParsedCertificate::try_from(certificate)?;
            verify_server_cert_signed_by_trust_anchor(
                &parsed,
                &self.authorities,
                intermediates,
                now,
                self.provider.signature_verification_algorithms.all,
            )?;
            verify_server_name(&parsed, host)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let supported = &self.provider.signature_verification_algorithms;
        let Some(key) = self.listed_key(certificate) else {
            return crypto::verify_tls12_signature(message, certificate, signed, supported);
        };
        // rustls checks against a bare key only for TLS 1.3.
        let key = webpki::RawPublicKeyEntity::try_from(&key)
            .map_err(|_| CertificateError::BadEncoding)?;
        let is_proved = supported
            .mapping
            .iter()
            .filter(|(scheme, _)| *scheme == signed.scheme)
            .flat_map(|(_, algorithms)| *algorithms)
            .any(|algorithm| {
                key.verify_signature(*algorithm, message, signed.signature())
                    .is_ok()
            });
        if !is_proved {
            return Err(CertificateError::BadSignature.into());
        }
        Ok(HandshakeSignatureValid::assertion())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let supported = &self.provider.signature_verification_algorithms;
        match self.listed_key(certificate) {
            Some(key) => {
                crypto::verify_tls13_signature_with_raw_key(message, &key, signed, supported)
            }
            None => crypto::verify_tls13_signature(message, certificate, signed, supported),
        }
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.provider
            .signature_verification_algorithms
            .supported_schemes()
    }
}

impl Distrust {
    pub fn of(error: &(dyn Error + 'static)) -> Option<Self> {
        if let Some(rustls::Error::InvalidCertificate(why)) = error.downcast_ref() {
            return Some(Self::of_certificate(why));
        }
        // An I/O error does not give the error that it wraps as its source.
        match error.downcast_ref::<std::io::Error>() {
            Some(wrapper) => Self::of(wrapper.get_ref()?),
            None => Self::of(error.source()?),
        }
    }

    fn of_certificate(why: &CertificateError) -> Self {
        use CertificateError::*;
        match why {
            NotValidForName | NotValidForNameContext { .. } => Self::Name,
            Expired | ExpiredContext { .. } | NotValidYet | NotValidYetContext { .. } => {
                Self::Dates
            }
            Other(other) => match other.0.downcast_ref() {
                Some(webpki::Error::CaUsedAsEndEntity | webpki::Error::UnsupportedCertVersion) => {
                    Self::Form
                }
                _ => Self::Authority,
            },
            _ => Self::Authority,
        }
    }
}
