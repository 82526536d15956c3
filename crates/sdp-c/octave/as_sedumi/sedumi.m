function [x, y, info] = sedumi(varargin)
%SEDUMI  Forwards to KRONSDP, so that tools which call SeDuMi run on it unchanged.
  [x, y, info] = kronsdp(varargin{:});
end
