# Simulates eigengenes for four designs, and stores what limma, lmerTest and emmeans find in them.
suppressMessages({library(limma); library(lmerTest); library(emmeans)})
emm_options(lmer.df = "satterthwaite", msg.interaction = FALSE)
set.seed(1)
modules <- paste0("module_", 1:3)
save <- function(table, name) write.table(table, name, sep = "\t", quote = FALSE, row.names = FALSE)

factorial <- expand.grid(copy = 1:3, strain = c("wt", "mut"), minute = c(0, 30, 120))[-5, -1]
paired <- expand.grid(treatment = c("pre", "post"), donor = paste0("d", 1:9))[-c(3, 18), ]
nested <- data.frame(donor = rep(paste0("d", 1:12), c(2, 3, 4, 2, 3, 3, 4, 1, 2, 3, 2, 4)))
nested$diet <- c("control", "fat", "sugar")[as.integer(sub("d", "", nested$donor)) %% 3 + 1]
repeated <- expand.grid(minute = c(0, 30, 120), donor = paste0("d", 1:8))
repeated$strain <- factor(rep(c("wt", "mut"), each = 12), c("wt", "mut"))
designs <- list(
  factorial = list(factorial, "strain * minute"), paired = list(paired, "treatment"),
  nested = list(nested, "diet"), repeated = list(repeated, "strain * minute")
)

terms <- contrasts <- NULL
for (design in names(designs)) {
  data <- designs[[design]][[1]]
  formula <- designs[[design]][[2]]
  data[] <- lapply(data, factor)
  X <- model.matrix(reformulate(formula), data)
  for (module in modules) {
    donors <- if (is.null(data$donor)) 0 else rnorm(nlevels(data$donor), sd = 2)[data$donor]
    data[[module]] <- round(drop(X %*% rnorm(ncol(X))) + donors + rnorm(nrow(data)), 4)
  }
  save(data, paste0(design, ".tsv"))
  for (module in modules) {
    if (is.null(data$donor)) {
      fit <- lm(reformulate(formula, module), data)
      # Type II, from limma's residuals: each term beyond all that do not contain it.
      squares <- function(model) with(lmFit(t(data[module]), model.matrix(model, data)), sigma^2 * df.residual)
      both <- squares(~ strain + minute)
      gains <- c(squares(~minute) - both, squares(~strain) - both, both - squares(~ strain * minute))
      dofs <- c(1, 2, 2)
      p <- pf(gains / dofs / sigma(fit)^2, dofs, df.residual(fit), lower.tail = FALSE)
      names(p) <- c("strain", "minute", "strain:minute")
    } else {
      fit <- lmer(reformulate(c(formula, "(1 | donor)"), module), data)
      stopifnot(!isSingular(fit))  # There lmerTest ignores the donors, and msgnet does not.
      table <- anova(fit, type = 2)
      p <- setNames(table[["Pr(>F)"]], rownames(table))
    }
    number <- match(module, modules)
    terms <- rbind(terms, data.frame(design, module = number, term = names(p), p))
    for (term in names(p)) {
      parts <- strsplit(term, ":")[[1]]
      found <- contrast(emmeans(fit, parts), interaction = "trt.vs.ctrl", adjust = "none")
      found <- summary(found, infer = TRUE)
      level <- do.call(paste, c(lapply(found[seq_along(parts)], sub, pattern = " - .*", replacement = ""), sep = ":"))
      contrasts <- rbind(contrasts, data.frame(
        design, module = number, term, level = gsub("minute", "", level), effect = found$estimate,
        ci_low = found$lower.CL, ci_high = found$upper.CL, p = found$p.value
      ))
    }
  }
}
save(terms, "terms.tsv")
save(contrasts, "contrasts.tsv")
