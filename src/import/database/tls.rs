//! Checks the database's certificate against `DB_SERVER_PEM`.

use std::{error::Error, sync::Arc};

use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme,
    client::{
        WebPkiServerVerifier,
        danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
        verify_server_name,
    },
    crypto::aws_lc_rs,
    pki_types::{CertificateDer, ServerName, UnixTime, pem::PemObject},
    server::ParsedCertificate,
};
use tokio_postgres_rustls::MakeRustlsConnect;

/// As usual, but the server's own certificate may be among the given ones. One that has signed itself
/// is mostly marked as an authority, which the usual check refuses in a server.
#[derive(Debug)]
struct Verifier {
    given: Vec<CertificateDer<'static>>,
    usual: Arc<WebPkiServerVerifier>,
}

/// Without a certificate, it trusts nobody.
pub(super) fn trusting(pem: Option<&str>) -> Result<MakeRustlsConnect, Box<dyn Error>> {
    let (provider, mut roots) = (Arc::new(aws_lc_rs::default_provider()), RootCertStore::empty());
    let config = ClientConfig::builder_with_provider(provider.clone())
        .with_safe_default_protocol_versions()?;
    let Some(pem) = pem else {
        return Ok(MakeRustlsConnect::new(
            config.with_root_certificates(roots).with_no_client_auth(),
        ));
    };
    // Some files of variables cannot hold a line break.
    let pem = pem.replace("\\n", "\n");
    let given: Vec<_> = CertificateDer::pem_slice_iter(pem.as_bytes())
        .collect::<Result<_, _>>()
        .map_err(|_| "it is no valid PEM. Keep its line breaks, or write them as \\n")?;
    if given.is_empty() {
        return Err(
            "it must hold the certificate itself, from -----BEGIN CERTIFICATE----- on".into()
        );
    }
    given.iter().try_for_each(|own| roots.add(own.clone()))?;
    let usual = WebPkiServerVerifier::builder_with_provider(roots.into(), provider).build()?;
    let config =
        config.dangerous().with_custom_certificate_verifier(Arc::new(Verifier { given, usual }));
    Ok(MakeRustlsConnect::new(config.with_no_client_auth()))
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer,
        chain: &[CertificateDer],
        name: &ServerName,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if !self.given.contains(own) {
            return self.usual.verify_server_cert(own, chain, name, ocsp, now);
        }
        match verify_server_name(&ParsedCertificate::try_from(own)?, name) {
            // It lists no names, like the one that PostgreSQL's manual makes.
            Err(rustls::Error::InvalidCertificate(CertificateError::NotValidForNameContext {
                presented,
                ..
            })) if presented.is_empty() => Ok(()),
            checked => checked,
        }
        .map(|()| ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.usual.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.usual.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.usual.supported_verify_schemes()
    }
}
