;;; emacs.el --- Tests of bpc-mode  -*- lexical-binding: t; coding: utf-8 -*-

;; editors/test runs these.

(require 'bpc-mode)
(require 'eglot)
(require 'ert)

(defconst bpc-test-faces
  '(("keyword.control.statement" . font-lock-keyword-face)
    ("keyword.control" . font-lock-keyword-face)
    ("keyword.operator.negation" . font-lock-negation-char-face)
    ("keyword.operator.comparison" . font-lock-builtin-face)
    ("keyword.operator.arithmetic" . font-lock-builtin-face)
    ("constant.numeric" . font-lock-constant-face)
    ("constant.language" . font-lock-constant-face)
    ("entity.name.function" . font-lock-function-name-face)
    ("entity.name.type" . font-lock-type-face)
    ("entity.name.function.preprocessor" . font-lock-preprocessor-face)
    ("variable.other.property" . font-lock-variable-name-face)
    ("meta.name" . nil)
    ("string.quoted" . font-lock-string-face)
    ("constant.character.escape" . font-lock-regexp-grouping-backslash)
    ("comment.line.documentation" . font-lock-doc-face)
    ("comment.line.plain" . font-lock-comment-face)
    ("comment.block" . font-lock-comment-face)))

(defmacro bpc-test-with (file &rest body)
  (declare (indent 1))
  `(with-temp-buffer
     (let ((coding-system-for-read 'utf-8))
       (insert-file-contents ,file))
     (bpc-mode)
     ,@body))

(defun bpc-test-face (position)
  (let ((face (car (ensure-list (get-text-property position 'face)))))
    (if (eq face 'font-lock-comment-delimiter-face) 'font-lock-comment-face face)))

(ert-deftest bpc-highlights ()
  (bpc-test-with "highlight.bpc"
    (let (assertions wrong)
      (while (re-search-forward "^\\(// *\\)\\(\\^+\\) \\(.+\\)\\.bpc\n" nil t)
        (let ((column (length (match-string 1)))
              (length (length (match-string 2)))
              (scope (match-string 3)))
          (replace-match "")
          (push (list (+ (line-beginning-position 0) column) length scope) assertions)))
      (should (> (length assertions) 100))
      (font-lock-ensure)
      (pcase-dolist (`(,start ,length ,scope) assertions)
        (let ((faces (seq-uniq (mapcar #'bpc-test-face (number-sequence start (+ start length -1))))))
          (unless (equal faces (list (cdr (assoc scope bpc-test-faces))))
            (push (list (buffer-substring-no-properties start (+ start length)) scope faces) wrong))))
      (should-not wrong))))

(ert-deftest bpc-indents ()
  (bpc-test-with "indent.bpc"
    (let ((expected (buffer-string)))
      (while (re-search-forward "^\\(    \\)+" nil t)
        (replace-match ""))
      (indent-region (point-min) (point-max))
      (should (equal (buffer-string) expected)))))

(ert-deftest bpc-comments ()
  (with-temp-buffer
    (insert "task a { b }")
    (bpc-mode)
    (comment-region (point-min) (point-max))
    (should (equal (buffer-string) "// task a { b }"))
    (uncomment-region (point-min) (point-max))
    (should (equal (buffer-string) "task a { b }"))))

(ert-deftest bpc-eglot-shows-a-violation ()
  (with-current-buffer (find-file-noselect "../../examples/complaint-flawed.bpc")
    (should (eq major-mode 'bpc-mode))
    (let ((eglot-sync-connect t))
      (call-interactively #'eglot))
    (with-timeout (20 (ert-fail "no diagnostic arrived"))
      (while (not (flymake-diagnostics))
        (accept-process-output nil 0.1)
        (flymake-start)))
    (let ((found (car (flymake-diagnostics))))
      (should (equal (buffer-substring-no-properties (flymake-diagnostic-beg found)
                                                     (flymake-diagnostic-end found))
                     "receive")))
    (eglot-shutdown (eglot-current-server))))

;;; emacs.el ends here
