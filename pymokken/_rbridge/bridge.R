# The R side of the comparison: call mokken, and flatten whatever it returns.

# Every atomic part of x, with the path to it. Names are joined by "/", and a position is "#k".
leaves <- function(x, path = "", left.out = NULL) {
  if (!is.null(left.out) && grepl(left.out, path)) return(NULL)
  if (is.data.frame(x)) {
    if (!all(vapply(x, is.numeric, NA))) return(leaves(as.list(x), path, left.out))
    automatic <- .row_names_info(x) < 0
    x <- as.matrix(x)
    if (automatic) rownames(x) <- NULL
  }
  if (is.list(x)) {
    keys <- if (is.null(names(x))) character(length(x)) else names(x)
    keys <- ifelse(is.na(keys) | keys == "", paste0("#", seq_along(x)), gsub("/", "\x1d", keys))
    parts <- lapply(seq_along(x), function(k) leaves(x[[k]], paste0(path, "/", keys[k]), left.out))
    return(do.call(c, parts))
  }
  if (is.null(x)) x <- numeric()
  labels <- if (is.matrix(x)) dimnames(x) else list(names(x), NULL)
  list(list(
    path = path, rows = NROW(x), columns = NCOL(x),
    numbers = if (is.character(x)) numeric() else as.numeric(x),
    text = if (is.character(x)) paste(c("", x), collapse = "\x1f") else "",
    row_labels = paste(c("", labels[[1]]), collapse = "\x1f"),
    column_labels = paste(c("", labels[[2]]), collapse = "\x1f")
  ))
}

# The leaves as a few long vectors, which cross into Python far faster than many short ones.
packed <- function(x, left.out) {
  found <- leaves(x, "", left.out)
  fields <- c("path", "rows", "columns", "numbers", "text", "row_labels", "column_labels")
  lapply(fields, function(field) unlist(lapply(found, `[[`, field)))
}

# Evaluate code quietly. The value is its packed result, or the message of its error.
# The code may set left.out to a regular expression for paths that are not wanted.
run <- function(code, variables) {
  sink(nullfile())
  on.exit(sink())
  scope <- list2env(variables, parent = environment(run))
  tryCatch(
    {
      value <- suppressMessages(suppressWarnings(eval(parse(text = code), scope)))
      packed(value, scope$left.out)
    },
    error = function(e) conditionMessage(e)
  )
}

# The adapters below ask for numbers instead of formatted text, and add the summaries.

with_summary <- function(result) {
  fields <- unclass(result)
  if (length(fields) == 2 && is.null(names(fields))) names(fields) <- c("Level.1", "Level.2")
  c(fields, list(summary = summary(result)))
}

without_diagonals <- function(result) {
  for (field in intersect(c("Hij", "se.Hij"), names(result))) diag(result[[field]]) <- NA
  if (!is.null(result$Groups)) {
    result$Groups <- lapply(Filter(Negate(is.null), result$Groups), without_diagonals)
  }
  result
}

# R gives the intervals of coefH only as text, such as "[0.224, 0.303]".
printed_intervals <- function(printed) {
  ends <- function(text) {
    inner <- strsplit(gsub("[][ ]", "", text), ",")
    lapply(c(Lower = 1, Upper = 2), function(k) as.numeric(vapply(inner, `[`, "", k)))
  }
  list(
    ci.Hij = lapply(ends(printed$ci.Hij), matrix, nrow(printed$ci.Hij)),
    ci.Hi = ends(printed$Hi[, 3]), ci.H = ends(printed$H[, 3])
  )
}

adapters <- list(
  coefH = function(X, ..., se = TRUE, ci = FALSE, nice.output, results) {
    intervals <- !identical(ci, FALSE)
    call <- function(...) mokken::coefH(X, se = se || intervals, results = FALSE, ...)
    result <- without_diagonals(call(nice.output = FALSE, ...))
    if (intervals) c(result, printed_intervals(call(ci = ci, ...))) else result
  },
  # R drops the column of a bound above every Hij, where pymokken keeps it, all 0.
  aisp = function(X, lowerbound = 0.3, ...) {
    kept <- mokken::aisp(X, lowerbound, ...)
    all <- matrix(0, ncol(X), length(lowerbound), dimnames = list(rownames(kept), NULL))
    all[, as.character(lowerbound) %in% colnames(kept)] <- kept
    all
  },
  # LCRC rests on one random start in R, so this takes the seed with the best fit out of 20.
  check.reliability = function(X, ..., LCRC = FALSE, nclass = ncol(X) - 1) {
    if (!LCRC) return(mokken::check.reliability(X, ...))
    items <- stats::setNames(as.data.frame(X - min(X) + 1), paste0("V", seq_len(ncol(X))))
    model <- stats::as.formula(paste0("cbind(", paste(names(items), collapse = ","), ") ~ 1"))
    loglik <- vapply(1:20, function(seed) {
      set.seed(seed)
      poLCA::poLCA(model, items, nclass = nclass, verbose = FALSE, calc.se = FALSE)$llik
    }, 0)
    set.seed(which.max(loglik))
    c(mokken::check.reliability(X, ..., LCRC = TRUE, nclass = nclass), loglik = max(loglik))
  },
  check.monotonicity = function(...) with_summary(mokken::check.monotonicity(...)),
  check.restscore = function(...) with_summary(mokken::check.restscore(...)),
  check.pmatrix = function(...) with_summary(mokken::check.pmatrix(...)),
  check.iio = function(...) with_summary(mokken::check.iio(...)),
  check.ca = function(..., Windex = FALSE) {
    result <- mokken::check.ca(..., Windex = Windex)
    if (Windex) result else list(InScale = result)
  },
  # With both kinds switched off, R gives NA for an empty list.
  check.bounds = function(...) Filter(is.list, as.list(mokken::check.bounds(...))),
  check.norms = function(X, nice.output) mokken::check.norms(rowSums(X), nice.output = FALSE),
  # R returns complete data once, where pymokken returns as many tables as were asked for.
  twoway = function(X, nCompletedDataSets = 1, ...) {
    result <- mokken::twoway(X, nCompletedDataSets, ...)
    if (anyNA(X) || nCompletedDataSets == 1) result else rep(list(result), nCompletedDataSets)
  },
  # For a single score R has a remark in place of the items' table.
  ICC = function(...) Filter(Negate(is.character), mokken::ICC(...)),
  MLcoefH = function(..., nice.output) mokken::MLcoefH(..., nice.output = FALSE)
)

answer <- function(name, ...) {
  set.seed(1) # R breaks some ties at random; a recording should still repeat
  adapter <- adapters[[name]]
  if (is.null(adapter)) getExportedValue("mokken", name)(...) else adapter(...)
}
