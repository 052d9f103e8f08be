;;; bpc-mode.el --- Major mode for business process compliance files  -*- lexical-binding: t; coding: utf-8 -*-

;; Version: 0.1.0
;; Package-Requires: ((emacs "28.1"))
;; Keywords: languages
;; SPDX-License-Identifier: MIT

;;; Commentary:

;; Highlights and indents `.bpc' files.  `M-x eglot' starts `bpc lsp', which
;; underlines errors and violations as you type.

;;; Code:

(require 'seq)

(defgroup bpc nil
  "Editing business process compliance files."
  :group 'languages)

(defcustom bpc-indent-offset 4
  "Columns of indentation for each open bracket."
  :type 'integer
  :safe #'integerp)

(defcustom bpc-program "bpc"
  "The program that Eglot starts: a name on variable `exec-path', or a full path."
  :type 'string
  :risky t)

;;;; Words

(defconst bpc--keywords
  '((statement "import" "task" "block" "process" "obligation")
    (modality "achieve" "maintain" "forbid")
    (operator "seq" "xor" "and" "or" "loop")
    (clause "when" "until")
    (before-literal "permit" "after" "unless" "if")
    (before-other "within" "otherwise" "by" "takes" "per" "tolerate" "follow" "ignoring")
    (test "done" "count" "role" "same" "data" "this" "last" "sum" "distinct" "abs" "on" "file")
    (membership "in")
    (holidays "holidays")
    (waiver "waive" "for")
    (variable "variable" "set")
    (negation "not")
    (skip "skip")
    (terminal "start" "end")
    (model "together" "from" "pool"))
  "The keywords of grammar/bpc.pest, by kind.")

(defconst bpc--hyphens "-\u2212\u2013\u2010\u2011")

(defconst bpc--word (format "[[:alnum:]_]+\\(?:[%s][[:alnum:]_]+\\)*" bpc--hyphens))

(defconst bpc--negation (format "[%s!¬]" bpc--hyphens))

(defconst bpc--number
  (concat "[0-9]+\\(?:\\.[0-9]+\\)?\\(?: +"
          (regexp-opt '("second" "minute" "hour" "day" "week" "month" "year"
                        "workday" "working day" "business day"))
          "s?\\>\\|%\\|[[:alnum:]]*\\)"))

(defconst bpc--operator "[<>!=]=\\|[<>≤≥≠+*/]"
  "The comparisons and the signs of arithmetic, except for the minus sign.")

(defconst bpc--opening-quote "[\"'“„”‘‚«]")

(defun bpc--kind (token)
  "Return the kind of keyword that TOKEN spells, or nil."
  (car (seq-find (lambda (entry) (member token (cdr entry))) bpc--keywords)))

(defun bpc--next-token ()
  "Return the word, in lower case, or the character that follows point."
  (save-excursion
    (forward-comment (buffer-size))
    (if (looking-at (concat bpc--word "\\|."))
        (downcase (match-string-no-properties 0))
      "")))

(defun bpc--backward-token ()
  "Move back over a token and return it in lower case."
  (forward-comment (- (buffer-size)))
  (let ((end (point))
        (letters "[:alnum:]_"))
    (cond ((bobp))
          ((nth 3 (save-excursion (syntax-ppss (1- end))))
           (goto-char (nth 8 (syntax-ppss (1- end)))))
          ((zerop (skip-chars-backward letters))
           (backward-char))
          (t (while (looking-back (format "[%s][%s]" letters bpc--hyphens) (max (point-min) (- (point) 2)))
               (backward-char)
               (skip-chars-backward letters))))
    (downcase (buffer-substring-no-properties (point) end))))

;;;; Highlighting

(defun bpc--previous-token ()
  "Move back over a token and return it, or \"\" if it is a name after `@'."
  (let ((token (bpc--backward-token)))
    (if (eq (char-before) ?@) "" token)))

(defun bpc--after-keyword-p (keyword)
  "Return non-nil if the token before point is KEYWORD, and no name."
  (save-excursion
    (and (equal (bpc--previous-token) keyword)
         (not (bpc--name-expected-p)))))

(defun bpc--listed-p ()
  "Return non-nil if the name at point is in the list after `ignoring' or `set by'."
  (save-excursion
    (while (equal (save-excursion (bpc--backward-token)) ",")
      (bpc--backward-token)
      (bpc--backward-token))
    (or (bpc--after-keyword-p "ignoring")
        (bpc--begins-before-p 2 #'bpc--set-by-p))))

(defun bpc--name-expected-p ()
  "Return non-nil if the token before point asks for a name."
  (let ((previous (save-excursion (bpc--previous-token))))
    (or (member previous '("task" "block" "process" "and" "or" "=" "," "(" "{"))
        (memq (bpc--kind previous) '(modality clause negation))
        (string-match-p (concat "\\`" bpc--negation) previous)
        (and (equal previous "variable") (bpc--begins-before-p 1 #'bpc--variable-p))
        (and (memq (bpc--kind previous) '(before-literal before-other))
             (not (equal previous "otherwise"))
             (bpc--after-keyword-p previous)))))

(defun bpc--sign-face (position)
  "Return the face of the negation or minus sign at POSITION.
It subtracts only after a value, and with a space on each side."
  (let ((around (buffer-substring-no-properties (max (point-min) (- position 2))
                                                (min (point-max) (+ position 2)))))
    (if (string-match-p (format "[)0-9] [%s] " bpc--hyphens) around)
        'font-lock-builtin-face
      'font-lock-negation-char-face)))

(defun bpc--holidays-p ()
  "Return non-nil if a `holidays' statement begins at point."
  (let ((case-fold-search t))
    (looking-at-p (concat "holidays[ \t]*\\(?:from[ \t]*\\)?" bpc--opening-quote))))

(defun bpc--waiver-p ()
  "Return non-nil if a `waive' statement begins at point."
  (let ((case-fold-search t))
    (looking-at-p (format "waive\\>[ \t]*\\(?:%s\\|%s.*?\\)[ \t]*\\<for\\>"
                          bpc--word bpc--opening-quote))))

(defun bpc--skip-word (word)
  "If WORD is at point, move to the token after it and return non-nil."
  (when (and (looking-at bpc--word) (equal (downcase (match-string 0)) word))
    (goto-char (match-end 0))
    (forward-comment (buffer-size))
    t))

(defun bpc--variable-and-name-p ()
  "Return non-nil if point is at `variable', and a name for it follows."
  (save-excursion
    (and (bpc--skip-word "variable")
         (looking-at-p (concat bpc--word "\\|" bpc--opening-quote))
         (not (or (memq (bpc--kind (bpc--next-token)) '(statement modality operator clause negation skip))
                  (bpc--holidays-p)
                  (bpc--waiver-p)
                  (bpc--variable-and-name-p))))))

(defun bpc--variable-p ()
  "Return non-nil if a `variable' statement begins at point."
  (and (bpc--variable-and-name-p)
       (not (or (member (save-excursion (bpc--backward-token)) '("@" ":" "<" ">" "≤" "≥" "≠"))
                (bpc--begins-before-p 1 #'bpc--waiver-p)
                (bpc--name-expected-p)))))

(defun bpc--variable-name-p ()
  "Return non-nil if the token at point is part of the name in a `variable'."
  (save-excursion
    (while (eq (char-before) ?:)
      (backward-char)
      (bpc--backward-token))
    (bpc--begins-before-p 1 #'bpc--variable-p)))

(defun bpc--set-by-p ()
  "Return non-nil if the `set by' of a `variable' statement begins at point."
  (and (save-excursion (and (bpc--skip-word "set") (bpc--skip-word "by")))
       (bpc--begins-before-p 1 #'bpc--variable-name-p)))

(defun bpc--begins-before-p (tokens statement-p)
  "Return non-nil if STATEMENT-P holds that many TOKENS before point."
  (save-excursion
    (dotimes (_ tokens)
      (bpc--backward-token))
    (funcall statement-p)))

(defun bpc--name-face (word next)
  "Return the face of WORD, which begins at point and has NEXT after it.
Only its place can make it a keyword."
  (let* ((bracket (nth 1 (syntax-ppss)))
         (followed (bpc--after-keyword-p "follow"))
         (listed (and (not bracket) (bpc--listed-p)))
         (previous (bpc--previous-token))
         (terminal (eq (bpc--kind word) 'terminal)))
    (cond (listed 'font-lock-function-name-face)
          ((or followed (member previous '("block" "process"))) 'font-lock-type-face)
          ((equal previous "task")
           (if terminal 'font-lock-constant-face 'font-lock-function-name-face))
          ((and (equal previous "obligation") (equal next ":")) 'font-lock-preprocessor-face)
          ((or (memq (bpc--kind previous) '(modality clause before-literal negation))
               (member previous '("and" "or"))
               (string-match-p (concat "\\`" bpc--negation) previous)
               (and bracket (eq (char-after bracket) ?{) (member previous '("{" ","))))
           'font-lock-variable-name-face)
          (terminal 'font-lock-constant-face)
          ((and (eq (bpc--kind word) 'model)
                (not (member previous '("=" "," "(")))
                (or (and (equal word "from") (equal previous "together"))
                    (equal (bpc--backward-token) (if (equal word "pool") "from" "process"))))
           'font-lock-keyword-face))))

(defun bpc--word-face (start end)
  "Return the face of the word from START to END."
  (save-excursion
    (save-match-data
      (unless (nth 8 (syntax-ppss start))
        (let* ((word (downcase (buffer-substring-no-properties start end)))
               (next (progn (goto-char end) (bpc--next-token)))
               ;; Statement keywords and modalities are names before these.
               (name (or (member next '("," ")" "{" "}" "=" ":"))
                         (eq (bpc--kind next) 'clause))))
          (goto-char start)
          (pcase (bpc--kind word)
            ((and kind (guard (eq (char-before) ?@)))
             (if (eq kind 'terminal) 'font-lock-constant-face 'font-lock-function-name-face))
            ((guard (bpc--variable-name-p)) nil)
            ((and 'variable (guard (or (bpc--variable-p) (bpc--set-by-p)))) 'font-lock-keyword-face)
            ((and 'test (guard (equal next "("))) 'font-lock-keyword-face)
            ((and 'membership (guard (member next '("(" "file")))) 'font-lock-keyword-face)
            ((and 'holidays (guard (bpc--holidays-p))) 'font-lock-keyword-face)
            ((and 'model (guard (bpc--begins-before-p 1 #'bpc--holidays-p))) 'font-lock-keyword-face)
            ((and 'waiver (guard (or (bpc--waiver-p) (bpc--begins-before-p 2 #'bpc--waiver-p))))
             'font-lock-keyword-face)
            ((guard (and (equal next "for") (bpc--begins-before-p 1 #'bpc--waiver-p)))
             'font-lock-preprocessor-face)
            ((and (or 'before-literal 'before-other)
                  (guard (not (or name
                                  (member next '(";" ""))
                                  (eq (bpc--kind next) 'statement)
                                  (bpc--name-expected-p)))))
             'font-lock-keyword-face)
            ((or 'operator 'clause) 'font-lock-keyword-face)
            ((and (or 'statement 'modality) (guard (not name))) 'font-lock-keyword-face)
            ('negation 'font-lock-negation-char-face)
            ('skip 'font-lock-constant-face)
            (_ (bpc--name-face word next))))))))

(defconst bpc--escape "\\\\[\\\"']")

(defconst bpc--font-lock-keywords
  ;; One pattern, so that the hyphen inside a word is never taken for a negation.
  `((,(format "\\(%s\\)\\|\\(@?\\(%s\\)\\)\\|\\(%s\\)\\|\\(%s\\)\\|\\(@\\)"
              bpc--number bpc--word bpc--operator bpc--negation)
     (1 'font-lock-constant-face nil t)
     (2 (bpc--word-face (match-beginning 3) (match-end 3)) nil t)
     (4 'font-lock-builtin-face nil t)
     (5 (bpc--sign-face (match-beginning 5)) nil t)
     (6 'font-lock-function-name-face nil t))
    (,bpc--escape
     (0 (and (nth 3 (syntax-ppss)) 'font-lock-regexp-grouping-backslash) prepend))))

(defun bpc--syntactic-face (state)
  "Return the face of the string or comment that the parser STATE is in."
  (cond ((nth 3 state) 'font-lock-string-face)
        ((save-excursion (goto-char (nth 8 state)) (looking-at-p "///\\(?:[^/]\\|\\'\\)"))
         'font-lock-doc-face)
        (t 'font-lock-comment-face)))

;;;; Strings and comments

(defconst bpc--quotes
  '(("\"" . "\"") ("'" . "'") ("“„”" . "”“") ("‘‚" . "’‘") ("«" . "»"))
  "Opening quotes, each with the quotes that close it.")

(defvar bpc-mode-syntax-table
  (let ((table (make-syntax-table)))
    (modify-syntax-entry ?/ ". 124b" table)
    (modify-syntax-entry ?* ". 23" table)
    (modify-syntax-entry ?# "< b" table)
    (modify-syntax-entry ?\n "> b" table)
    ;; `bpc--propertize' finds the strings: a table cannot end one at the end of its line.
    (dolist (char (string-to-list "\"'“„”‘‚’«»\\=[]"))
      (modify-syntax-entry char "." table))
    table))

(defun bpc--propertize (start end)
  "Mark the first and last character of each string from START to END."
  (goto-char start)
  (let ((opening (format "[%s]" (mapconcat #'car bpc--quotes "")))
        (fence (string-to-syntax "|")))
    (while (and (< (point) end) (re-search-forward opening end t))
      (let* ((open (match-beginning 0))
             (closing (cdr (seq-find (lambda (pair) (seq-contains-p (car pair) (char-after open)))
                                     bpc--quotes))))
        (unless (nth 8 (save-excursion (syntax-ppss open)))
          (put-text-property open (point) 'syntax-table fence)
          (re-search-forward (format "\\=\\(?:%s\\|[^%s\n]\\)*" bpc--escape closing))
          (unless (eobp)
            (forward-char)
            (put-text-property (1- (point)) (point) 'syntax-table fence)))))))

;;;; Indentation

(defun bpc-indent-line ()
  "Indent the current line by the number of brackets that are open."
  (interactive)
  (let ((column (save-excursion (back-to-indentation) (bpc--indentation))))
    (cond ((null column) 'noindent)
          ((> (current-column) (current-indentation)) (save-excursion (indent-line-to column)))
          (t (indent-line-to column)))))

(defun bpc--indentation ()
  "Return the column for the text at point, or nil inside a comment."
  (let ((state (syntax-ppss)))
    (unless (nth 4 state)
      (* bpc-indent-offset (max 0 (- (length (nth 9 state)) (skip-chars-forward ")}")))))))

;;;; The mode

;;;###autoload
(define-derived-mode bpc-mode prog-mode "bpc"
  "Major mode for business processes and the obligations they must obey."
  (setq-local font-lock-defaults
              '(bpc--font-lock-keywords
                nil nil nil (font-lock-syntactic-face-function . bpc--syntactic-face)))
  (setq-local syntax-propertize-function #'bpc--propertize)
  (setq-local comment-start "// ")
  (setq-local comment-end "")
  (setq-local comment-start-skip "\\(?://+\\|#+\\|/\\*+\\)[ \t]*")
  (setq-local indent-line-function #'bpc-indent-line)
  (setq-local indent-tabs-mode nil)
  (setq-local electric-indent-chars (append '(?\) ?}) electric-indent-chars)))

;;;###autoload
(add-to-list 'auto-mode-alist '("\\.bpc\\'" . bpc-mode))

(defun bpc--server-command (&rest _)
  "Return the command line of the language server."
  (list bpc-program "lsp"))

(defvar eglot-server-programs)
(with-eval-after-load 'eglot
  (add-to-list 'eglot-server-programs '(bpc-mode . bpc--server-command)))

(provide 'bpc-mode)

;;; bpc-mode.el ends here
