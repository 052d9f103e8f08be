//! The first rule file for a model.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use super::{AuditOptions, Compiler, Error, Log, Problem};
use crate::source::Files;
use crate::starter;

/// A first rule file for a model, as [`Compiler::starter`] makes it.
#[derive(Clone, Debug)]
pub struct Starter {
    text: String,
    errors: Vec<Problem>,
}

impl Starter {
    /// Where `bpc init` puts the rules for a model or a log, unless it is told otherwise.
    ///
    /// ```
    /// assert_eq!(bpc::Starter::path_beside("logs/may.xes.gz"), std::path::Path::new("logs/may.bpc"));
    /// ```
    pub fn path_beside(source: impl AsRef<Path>) -> PathBuf {
        starter::path_beside(source.as_ref())
    }

    /// The text of the file.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Why some pools are refused, and stand in the text only as comments.
    pub fn errors(&self) -> &[Problem] {
        &self.errors
    }
}

impl Compiler<'_> {
    /// What `bpc init` writes beside a model. Pools that are refused stand in it as comments.
    ///
    /// ```
    /// let rules = bpc::Compiler::new().rules_for_model("examples/order.bpmn")?;
    /// assert!(rules.contains(r#"process order from "order.bpmn""#));
    /// assert!(bpc::compile("examples/new.bpc", &rules)?.check()?.is_compliant());
    /// # Ok::<(), bpc::Error>(())
    /// ```
    ///
    /// # Errors
    /// The model cannot be read, or has no process that can be checked.
    pub fn rules_for_model(&self, path: impl AsRef<Path>) -> Result<String, Error> {
        Ok(self.starter(&path, Starter::path_beside(&path))?.text)
    }

    /// Like [`Self::rules_for_model`], for a file that will be saved as `destination`, and with the
    /// reasons why pools are refused. Nothing is written.
    ///
    /// ```
    /// let starter = bpc::Compiler::new().starter("examples/order.bpmn", "examples/rules/new.bpc")?;
    /// assert!(starter.text().contains(r#"process order from "../order.bpmn""#));
    /// assert!(starter.errors().is_empty());
    /// # Ok::<(), bpc::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Self::rules_for_model`].
    pub fn starter(
        &self,
        model: impl AsRef<Path>,
        destination: impl AsRef<Path>,
    ) -> Result<Starter, Error> {
        let model = model.as_ref();
        let destination = destination.as_ref();
        let reference = reference_to(model, destination, self.files);
        let made = starter::for_model(model, destination, &reference, self.files);
        let Some(text) = made.text else {
            return Err(Error::among(&made.sources, &made.errors).expect("a refusal has a reason"));
        };
        let errors = made.errors.iter().map(|error| Problem::new(&made.sources, error)).collect();
        Ok(Starter { text, errors })
    }

    /// Like [`Self::starter`], with a rule that the cases of a log follow the model. It offers a binding
    /// for each task that the log seems to call otherwise.
    ///
    /// ```
    /// let log = bpc::Log::reader("log.csv", &b"case,activity\n7,SHIP_GOODS\n"[..]);
    /// let options = bpc::AuditOptions::new();
    /// let starter = bpc::Compiler::new().starter_with_log("examples/order.bpmn", "new.bpc", log, &options)?;
    /// assert!(starter.text().contains(r#"block "Ship goods" = "SHIP_GOODS""#));
    /// # Ok::<(), bpc::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Self::rules_for_model`], or the log cannot be read whole.
    pub fn starter_with_log(
        &self,
        model: impl AsRef<Path>,
        destination: impl AsRef<Path>,
        log: Log<'_>,
        options: &AuditOptions,
    ) -> Result<Starter, Error> {
        let mut made = self.starter(model, &destination)?;
        let draft = starter::Draft {
            text: &made.text,
            destination: destination.as_ref(),
            files: self.files,
        };
        let section = starter::follow_section(
            &draft,
            log.into_input(),
            &options.request,
            &options.cancellation.0,
        );
        made.text += &section
            .map_err(|problems| Error::of(&problems).expect("only an error stops the writing"))?;
        Ok(made)
    }
}

/// The path by which a file at `destination` names `model`.
fn reference_to(model: &Path, destination: &Path, files: &dyn Files) -> String {
    let model_folder = files.identify(crate::disk::folder_of(model));
    let own_folder = files.identify(crate::disk::folder_of(destination));
    let way = pathdiff::diff_paths(&model_folder, own_folder).unwrap_or(model_folder);
    let reference = way.join(model.file_name().unwrap_or_default());
    reference.to_string_lossy().replace(MAIN_SEPARATOR, "/")
}
